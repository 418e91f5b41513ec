"""Turns what users pass into the numbers and arrays that the engine reads."""
from __future__ import annotations

import numbers
from typing import Any, Sequence

import numpy as np
from numpy.typing import NDArray

from ._errors import ModelError

Floats = NDArray[np.float64]
LARGEST_INT32 = 2**31 - 1
MOST_NESTING = 32
_DOUBLE = np.dtype(np.float64)


def is_sparse(value: Any) -> bool:
    """Whether it is one of SciPy's sparse matrices, without importing SciPy."""
    return hasattr(value, "tocoo") and hasattr(value, "nnz")


def as_list(value: Any) -> Any:
    """An array of objects, such as mdptoolbox's of sparse matrices, as a list. Anything else as it is."""
    return list(value) if isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0 else value


def is_listed(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (getattr(value, "ndim", 0) > 0 and not is_sparse(value))


def holds_sparse(value: Any) -> bool:
    """Whether it is a list with a sparse matrix for some action."""
    return isinstance(value, (list, tuple)) and any(is_sparse(item) for item in value)


def floats(name: str, value: Any) -> Floats:
    """Contiguous doubles: the array itself if it is that already, and otherwise a copy."""
    if type(value) is np.ndarray and value.dtype is _DOUBLE:
        flags = value.flags
        if flags.c_contiguous and flags.aligned:
            return value
    array = _regular(name, as_list(value))
    try:
        if array.dtype.kind in "biuf" or (array.dtype == object and all(_is_real(item) for item in array.flat)):
            return np.require(array, np.float64, ["C", "A", "E"])
    except OverflowError:
        raise ModelError(f"{name} holds a number that is too large for a double") from None
    raise ModelError(
        f"{name} holds {array.dtype if array.dtype != object else 'other objects'}; it must hold real numbers alone"
    )


def wholes(name: str, value: Any, axes: Sequence[str], most: int = LARGEST_INT32) -> NDArray[np.int32]:
    """Whole numbers from 0 up to the most. The last axes have these names, for messages."""
    is_integral = type(value) is np.ndarray and value.dtype.kind in "biu"
    array = value if is_integral else floats(name, value)
    if array.size > 0 and not (
        array.min() >= 0 and array.max() <= most and (is_integral or np.all(array == np.floor(array)))
    ):
        place = np.argwhere(np.atleast_1d(~((array >= 0) & (array <= most) & (array == np.floor(array)))))[0]
        where = ", ".join(reversed([f"{axis} {at}" for axis, at in zip(axes[::-1], place[::-1])]))
        found = np.atleast_1d(array)[tuple(place)]
        raise ModelError(f"{name} of {where} is {found}; it must be a whole number, counted from 0, that the arm has")
    return np.require(array, np.int32, ["C", "A"])


def number(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, (bool, np.bool_)) or not (
        isinstance(value, numbers.Number) or getattr(value, "ndim", None) == 0
    ):
        raise ModelError(f"{name} is {value!r}; it must be a number")
    return float(floats(name, value))


def whole(name: str, value: Any, least: int = 0, most: int = LARGEST_INT32) -> int:
    """A whole number may be given as a real one, such as 1e6."""
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, (float, np.floating)) and float(value).is_integer()
    )
    if isinstance(value, bool) or not is_whole or not least <= int(value) <= most:
        raise ModelError(f"{name} is {value!r}; it must be a whole number from {least:,} to {most:,}")
    return int(value)


def label_text(value: Any) -> str:
    """A whole number has no decimals, even in a column that a missing value has turned into reals."""
    if isinstance(value, (float, np.floating)):
        return "" if np.isnan(value) else str(int(value)) if float(value).is_integer() else str(value)
    if hasattr(value, "start_time"):
        return str(value.start_time)
    return "" if value is None else str(value)


def is_flat(items: Sequence[Any]) -> bool:
    return set(map(type, items)) <= {float, int}


def _is_real(item: Any) -> bool:
    return isinstance(item, numbers.Number) and not isinstance(item, complex)


def _regular(name: str, value: Any) -> NDArray[Any]:
    """Nested lists as an array. NumPy's own complaint about uneven ones would not say where they are."""
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call]
        raise ModelError(f"{name} has masked entries; fill them in")
    if is_sparse(value):
        return np.asarray(value.toarray())
    if not isinstance(value, (list, tuple)) or not value or is_flat(value):
        return np.asarray(value)
    if name.count("[") > 8:
        raise ModelError(f"{name} is nested too deeply")
    parts = [_regular(f"{name}[{at}]", as_list(item)) for at, item in enumerate(value)]
    for at, part in enumerate(parts):
        if part.shape != parts[0].shape:
            raise ModelError(
                f"{name}[{at}] has the shape {part.shape} and {name}[0] has {parts[0].shape}; they must agree. "
                "Arms of different sizes go into a study, with an entry for each size"
            )
    return np.array(parts)
