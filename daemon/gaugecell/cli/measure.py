"""`gaugecell measure`: start a part over MQTT, and wait for its result."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from gaugecell.cli.arguments import DEFAULT_CONFIG, AsJson, broker_address, existing_config
from gaugecell.errors import InputError


def measure(
    plan: Annotated[str, typer.Argument(help="The plan's name.")],
    serial: Annotated[str, typer.Option(help="The part's serial number.")],
    config: Annotated[
        Path | None, typer.Option("--config", "-c", metavar="FILE", help="Find the cell from this.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The broker, in place of --config.")
    ] = None,
    cell: Annotated[str | None, typer.Option(help="The cell's name, with --broker.")] = None,
    prefix: Annotated[str | None, typer.Option(help="The topics' prefix, with --broker.")] = None,
    purpose: Annotated[
        Literal["production", "master", "study"], typer.Option(help="Why it is measured.")
    ] = "production",
    tag: Annotated[
        list[str] | None, typer.Option(metavar="NAME=TEXT", help="Kept in the result; repeatable.")
    ] = None,
    repeat: Annotated[int, typer.Option(min=1, help="Measure the part this many times.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Measure a part on a running cell. Ctrl-C aborts it."""
    from gaugecell.cli.measuring import measure_part
    from gaugecell.cli.running import run_until_stopped
    from gaugecell.config.reaching import reach_cell

    if any("=" not in pair for pair in tag or []):
        raise InputError("--tag takes NAME=TEXT, such as lot=L7")
    tags = dict(pair.split("=", 1) for pair in tag or [])
    if broker is not None and cell is None and config is None:
        raise InputError("--broker needs --cell, the name of the cell on it")
    if config is None and broker is None:
        config = existing_config(DEFAULT_CONFIG)
    mqtt = (broker_address(broker) if broker else {}) | ({"prefix": prefix} if prefix else {})
    settings, name = reach_cell(config, cell, mqtt)
    order = {"plan": plan, "serial": serial, "purpose": purpose, "tags": tags}
    status = run_until_stopped(measure_part(settings, name, order, repeat, as_json))
    raise typer.Exit(2 if status is None else status)


def register(app: typer.Typer) -> None:
    app.command()(measure)
