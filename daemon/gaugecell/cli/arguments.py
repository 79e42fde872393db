"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from gaugecell.errors import InputError

DEFAULT_CONFIG = Path("gaugecell.toml")

ConfigFile = Annotated[
    Path, typer.Option("--config", "-c", metavar="FILE", help="The cell's configuration.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def existing_config(path: Path) -> Path:
    if path == DEFAULT_CONFIG and not path.exists():
        raise InputError(
            f"there is no {path} here; name one with --config, or write one with `gaugecell init`"
        )
    return path


def broker_address(text: str) -> dict[str, str | int]:
    host, colon, port = text.rpartition(":")
    if not colon or text.endswith("]"):
        host, port = text, "1883"
    if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--broker takes HOST:PORT, such as 127.0.0.1:1883, not {text!r}")
    return {"host": host.strip("[]"), "port": int(port)}
