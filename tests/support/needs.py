"""What tests need from outside Python. Its absence skips a test, except in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = Path(os.environ.get("GAUGECELL_REFERENCE", ROOT.parent / "shared" / "reference"))


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name, package=None):
    """The path of an installed program."""
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")
    if path is None:
        missing(f"{name} is not installed: sudo apt-get install {package or name}")
    return path
