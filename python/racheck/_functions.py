"""Python functions as the `extern` functions of a spec."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Function: TypeAlias = Callable[..., ArrayLike]
Functions: TypeAlias = Mapping[str, Function]

DOUBLE = np.dtype(np.float64)


def merged(*given: Functions | None) -> dict[str, Function]:
    """All of them, where a later one beats an earlier one of the same name."""
    functions: dict[str, Function] = {}
    for some in given:
        if some is not None and not isinstance(some, Mapping):
            raise TypeError('`functions` maps names to functions, as in {"plant": plant}')
        functions.update(some or {})
    for name, function in functions.items():
        if not callable(function):
            raise TypeError(f"the function `{name}` is a {type(function).__name__}: not callable")
    return functions


class Adapter:
    """Calls `function` on arrays for the compiled module, which deals in bytes."""

    def __init__(self, function: Function, raised: list[BaseException]) -> None:
        self.function = function
        self.raised = raised

    def __call__(
        self, lengths: list[int | None], length: int | None
    ) -> Callable[[bytearray, int], bytes]:
        """`lengths` are those of the parameters and `length` of the result; a scalar has none."""
        function, raised, ndarray = self.function, self.raised, np.ndarray
        layout, start = [], 0
        for each in lengths:
            layout.append((() if each is None else (each,), start))
            start += (each or 1) * DOUBLE.itemsize
        tail = () if length is None else (length,)

        # This runs some hundred thousand times in a run, so the usual case does little.
        def call(buffer: bytearray, count: int) -> bytes:
            arrays = [ndarray((count, *own), DOUBLE, buffer, at * count) for own, at in layout]
            try:
                given: Any = function(*arrays)
                result = given if type(given) is ndarray else _array(given)
            except BaseException as error:  # noqa: BLE001 - even an exit must only end the run
                raised.append(error)
                raise RuntimeError(f"it raised {type(error).__name__}: {error}") from None
            if result.dtype is not DOUBLE or result.shape != (count, *tail):
                result = _conformed(result, (count, *tail), given)
            return result.tobytes()

        return call


def _array(given: Any) -> np.ndarray[Any, Any]:
    if np.ma.isMaskedArray(given):
        return np.ma.filled(given.astype(DOUBLE), np.nan)
    return np.asarray(given)


def _conformed(
    result: np.ndarray[Any, Any], shape: tuple[int, ...], given: object
) -> np.ndarray[Any, Any]:
    if result.dtype.kind not in "biuf":
        what = "None" if given is None else f"values of type {result.dtype}"
        raise RuntimeError(f"it returned {what}, not real numbers")
    one_each = [shape[:1], (shape[0], 1)]
    if result.shape != shape and not (shape in one_each and result.shape in one_each):
        raise RuntimeError(
            f"it returned shape {result.shape} where {shape} is needed: one row for each sample"
        )
    return result.astype(DOUBLE)
