"""Reaching files, and the libraries of the extra `gis`."""

from __future__ import annotations

import contextlib
import importlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from netshj._errors import NetworkError


class MissingFileError(NetworkError, FileNotFoundError):
    """A file or a folder is not there."""


def need(module: str, purpose: str) -> Any:
    """Import a module of the extra `gis`, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}, which is part of netshj's extra `gis`. Install all of it "
            "with: pip install geopandas openpyxl pandas pyogrio"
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


@contextlib.contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yield a path to write to. What is written there and beside it then replaces `path` whole."""
    path = path.resolve()
    if path.is_dir() or not path.parent.is_dir():
        fault = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise MissingFileError(f"Cannot write {path}: {fault}. Give a file in an existing folder.")
    with tempfile.TemporaryDirectory(prefix=".netshj-", dir=path.parent) as folder:
        yield Path(folder, path.name)
        for draft in sorted(Path(folder).iterdir()):
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            if (final := path.with_name(draft.name)).exists():
                shutil.copymode(final, draft)
            draft.replace(final)
