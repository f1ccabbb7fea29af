"""The one place that sets numba's options. Import it only when a kernel is about to run."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: infinities carry meaning. Kernels allocate nothing, so they count no references.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def _fingerprint() -> str:
    package = Path(__file__).parent
    shared = [Path(__file__), package / "lagrangians" / "arrays.py"]
    sources = shared + sorted(package.glob("*/kernels/*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:10]


_FINGERPRINT = _fingerprint()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached if it can be."""
    # numba notices changes only in a kernel's own file. The name of its cache covers the others.
    function.__qualname__ += f"_{_FINGERPRINT}"
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, **_OPTIONS))
    except RuntimeError:  # No folder for the cache can be written.
        return cast(Function, numba.njit(function, nogil=True, **_OPTIONS))


def helper(function: Function) -> Function:
    """Make a function callable from kernels, and compile it apart from them."""
    # Left unset, `forceinline` would be inherited from the first caller.
    return register_jitable(forceinline=False, **_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Make a small function part of every kernel that calls it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)
