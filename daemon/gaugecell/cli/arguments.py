"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gaugecell.errors import InputError

if TYPE_CHECKING:
    from gaugecell.config.mqtt import MqttSettings

DEFAULT_CONFIG = Path("gaugecell.toml")

ConfigFile = Annotated[
    Path, typer.Option("--config", "-c", metavar="FILE", help="The cell's configuration.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]

# The ways to name a running cell.
CellsConfig = Annotated[
    Path | None, typer.Option("--config", "-c", metavar="FILE", help="Find the cell from this.")
]
Broker = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="The broker, in place of --config.")
]
CellName = Annotated[str | None, typer.Option(help="The cell's name, with --broker.")]
Prefix = Annotated[str | None, typer.Option(help="The topics' prefix, with --broker.")]


def existing_config(path: Path) -> Path:
    if path == DEFAULT_CONFIG and not path.exists():
        raise InputError(
            f"there is no {path} here; name one with --config, or write one with `gaugecell init`"
        )
    return path


def find_cell(
    config: Path | None, broker: str | None, cell: str | None, prefix: str | None
) -> tuple[Path | None, "MqttSettings", str]:
    """The file that was read, if any, the broker, and the cell's name."""
    from gaugecell.config.reaching import reach_cell

    if broker is not None and cell is None and config is None:
        raise InputError("--broker needs --cell, the name of the cell on it")
    if config is None and broker is None:
        config = existing_config(DEFAULT_CONFIG)
    mqtt = (broker_address(broker) if broker else {}) | ({"prefix": prefix} if prefix else {})
    return config, *reach_cell(config, cell, mqtt)


def broker_address(text: str) -> dict[str, str | int]:
    host, colon, port = text.rpartition(":")
    if not colon or text.endswith("]"):
        host, port = text, "1883"
    if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--broker takes HOST:PORT, such as 127.0.0.1:1883, not {text!r}")
    return {"host": host.strip("[]"), "port": int(port)}
