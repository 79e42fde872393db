"""The `gaugecell` command."""

import sys
import traceback

import typer

from gaugecell.errors import InputError

app = typer.Typer(
    help="Gauges and a CMM in, verdicts out on MQTT.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"gaugecell: {error}", file=sys.stderr)
        sys.exit(2)
    except Exception:
        # Python would exit with 1, which a script would take for a failed part.
        traceback.print_exc()
        sys.exit(2)
