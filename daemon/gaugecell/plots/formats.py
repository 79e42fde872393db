"""Figures as files."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from gaugecell.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_path(path: Path) -> None:
    """Refuse a path that cannot take a plot, before any work is done for it."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


def save(figure: "Figure", path: Path, dpi: int = 150) -> None:
    """Write the figure in the format that the path's suffix names."""
    check_plot_path(path)
    try:
        with warnings.catch_warnings():
            # A name in a script that the font lacks is drawn as boxes, which says enough.
            warnings.filterwarnings("ignore", message="Glyph .* missing from font")
            figure.savefig(path, dpi=dpi)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
