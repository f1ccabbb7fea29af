"""Calling users' functions: by the names of their parameters, and on whole arrays if they can."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from netshj._errors import NetworkError

_SPOT_CHECKS = 7


class UserFunction:
    """A user's function, with the names of the parameters that netshj must fill.

    Parameters with defaults are left alone, unless they are among `forced`. If `first` is given,
    the first parameter goes by that name, whatever the user called it.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        label: str,
        known: Collection[str],
        *,
        first: str | None = None,
        forced: Collection[str] = (),
    ) -> None:
        self.function, self.label = function, label
        self._takes_arrays = True
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # Some compiled functions do not tell.
            parameters = []
        if first is not None and not parameters and inspect.isfunction(function):
            raise NetworkError(f"{label} takes no argument. Write it as lambda {first}: ...")
        wanted = [
            parameter
            for parameter in parameters[first is not None :]
            if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            and (parameter.default is parameter.empty or parameter.name in forced)
        ]
        self.names = [first] * (first is not None) + [parameter.name for parameter in wanted]
        by_place = sum(parameter.kind is parameter.POSITIONAL_ONLY for parameter in wanted)
        self._positional = by_place + (first is not None)
        if unknown := [parameter.name for parameter in wanted if parameter.name not in known]:
            raise NetworkError(
                f"{label} has the parameter {unknown[0]!r}, which netshj cannot fill. Name its "
                f"parameters among {', '.join(known)}, or give {unknown[0]!r} a default."
            )

    def __call__(self, arguments: Mapping[Any, Any], count: int) -> np.ndarray:
        """Return `count` values. Each argument is a float, or has `count` as its last axis."""
        given = [arguments[name] for name in self.names]
        if not any(isinstance(argument, np.ndarray) for argument in given):
            return np.full(count, self._at(given, 0))
        if self._takes_arrays:
            values = self._on_arrays(given, count)
            if values is not None:
                return values
            self._takes_arrays = False
        return np.array([self._at(given, point) for point in range(count)], dtype=float)

    def _apply(self, given: list[Any]) -> np.ndarray:
        by_name: dict[Any, Any] = dict(
            list(zip(self.names, given, strict=True))[self._positional :]
        )
        with np.errstate(all="ignore"):  # The callers report NaN and infinity, with their place.
            result = np.asarray(self.function(*given[: self._positional], **by_name))
        if result.dtype.kind not in "fiub":
            raise NetworkError(
                f"{self.label} returned {result!r:.60}. It must return real numbers."
            )
        return result

    def _on_arrays(self, given: list[Any], count: int) -> np.ndarray | None:
        """Return the values from one call, or None if the function is meant for single points."""
        try:
            result = self._apply([_locked(argument) for argument in given])
        except (TypeError, ValueError, IndexError):
            return None
        if result.size not in (1, count):
            return None
        values = np.broadcast_to(result.ravel(), count).astype(float)
        # `norm(x)` folds all points into one number, and `x - centre` mixes up the axes when there
        # are as many points as coordinates. Neither raises, so compare with single points.
        if result.size == 1 or any(np.shape(argument) == (count, count) for argument in given):
            for point in np.unique(np.linspace(0, count - 1, _SPOT_CHECKS).astype(int)):
                try:
                    alone = self._at(given, point)
                except (TypeError, ValueError, IndexError):
                    break
                if not np.isclose(alone, values[point], rtol=1e-12, atol=0, equal_nan=True):
                    return None
        return values

    def _at(self, given: list[Any], point: int) -> float:
        """Return the value at one point."""
        single = [
            argument[..., point].copy()[()] if isinstance(argument, np.ndarray) else argument
            for argument in given
        ]
        try:
            result = self._apply(single)
        except OverflowError:
            return np.inf
        except NetworkError:
            raise
        except Exception as error:
            shown = ", ".join(f"{n}={v}" for n, v in zip(self.names, single, strict=True))
            error.add_note(f"{self.label} raised this when called with {shown}.")
            raise
        if result.size != 1:
            raise NetworkError(
                f"{self.label} returned shape {result.shape} for one point. It must return one "
                "number for each point; x has shape (N, n), so x[0] is the first coordinate."
            )
        return float(result.item())


def _locked(argument: Any) -> Any:
    """Return an array as a view that cannot be written to."""
    if not isinstance(argument, np.ndarray):
        return argument
    view = argument.view()
    view.flags.writeable = False
    return view
