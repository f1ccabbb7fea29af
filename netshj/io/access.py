"""The libraries of the extra `gis`, and the checks that every reader makes of a path."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import Any

from netshj._errors import NetworkError


class MissingFileError(NetworkError, FileNotFoundError):
    """A file to be read is not there."""


def need(module: str, purpose: str) -> Any:
    """Import a module of the extra `gis`, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}. Install it with: pip install 'netshj[gis]'"
        ) from error


def as_path(path: Any) -> Path:
    """Return a path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise NetworkError(f"Expected the path of a file, not {type(path).__name__}.")
    return Path(path).expanduser()


def existing(path: Any, *, folder: bool = False) -> Path:
    """Return the path of a file that exists, or also of a `folder`."""
    found = as_path(path)
    if not found.exists():
        raise MissingFileError(f"There is no file {found}. Check the path, read from {Path.cwd()}.")
    if found.is_dir() and not folder:
        raise NetworkError(f"{found} is a folder. Give a file in it.")
    return found
