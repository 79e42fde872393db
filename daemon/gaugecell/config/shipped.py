"""The configurations that come with the package."""

from pathlib import Path


def shipped_config(name: str) -> Path:
    """A wheel holds them beside this module; a checkout has them in config/ at its root."""
    here = Path(__file__).resolve()
    packed = here.parent / "files" / name
    return packed if packed.exists() else here.parents[3] / "config" / name
