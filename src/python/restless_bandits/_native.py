"""The types and functions of restless.h, in ctypes."""
from __future__ import annotations

import ctypes
import os
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_void_p
from typing import Any, Optional

import numpy as np

INTERFACE = 2
MOST_AXES = 6
OK, FAILED, REFUSED, STOPPED, NO_MEMORY, FILE_ERROR = range(6)
ERROR, WARNING, PROGRESS, EXPLANATION = range(4)

# By restless_type. The last is the bytes of a JSON value.
ELEMENTS = (np.float64, np.int32, np.int64, np.bool_, np.uint8)
JSON = 4

VERDICT = np.dtype(
    [
        ("kind", "i4"),
        ("witness_state", "i4"),
        ("acts_at", "f8"),
        ("rests_at", "f8"),
        ("least_charge", "f8"),
        ("witness_action", "i8"),
    ]
)


class Array(Structure):
    _fields_ = [
        ("name", c_char_p),
        ("data", c_void_p),
        ("type", c_int32),
        ("axes", c_int32),
        ("shape", c_int64 * MOST_AXES),
    ]


OnMessage = CFUNCTYPE(None, c_void_p, c_int32, c_char_p)
OnArray = CFUNCTYPE(None, c_void_p, POINTER(Array))
Priorities = CFUNCTYPE(c_int32, c_void_p, c_int32, c_void_p, c_void_p, c_int32)


class Call(Structure):
    _fields_ = [
        ("threads", c_int32),
        ("is_stopped", c_int32),
        ("context", c_void_p),
        ("on_message", OnMessage),
        ("on_array", OnArray),
        ("priorities", Priorities),
    ]


class Batch(Structure):
    _fields_ = [
        ("moves", c_void_p),
        ("rewards", c_void_p),
        ("work", c_void_p),
        ("arms", c_int32),
        ("actions", c_int32),
        ("states", c_int32),
        ("is_continuous", c_int32),
        ("is_average", c_int32),
        ("horizon", c_int32),
        ("discount", c_double),
    ]


class Axes(Structure):
    _fields_ = [(name, c_char_p) for name in ("moves", "rewards", "work")]


class View(Structure):
    _fields_ = [
        (name, c_void_p)
        for name in ("states", "arm_rewards", "rewards", "work", "budgets", "overspent", "beliefs", "signals")
    ]


def _entry(*arguments: Any) -> Any:
    return CFUNCTYPE(c_int32, POINTER(Call), *arguments)


class _Table(Structure):
    _fields_ = [
        ("index", c_void_p),
        ("solve", c_void_p),
        ("command", _entry(c_char_p, POINTER(Array), c_int32)),
        ("reset_world", _entry(c_int64, c_int64, c_int32, POINTER(View))),
        ("step_world", _entry(c_int64, c_void_p, POINTER(View))),
        ("update_filter", _entry(c_int64, c_int32, c_void_p, c_void_p, c_void_p)),
        ("close", CFUNCTYPE(None, c_int64)),
        ("stop", CFUNCTYPE(None, POINTER(Call))),
        ("run_program", c_void_p),
        ("index_strided", _entry(POINTER(Batch), POINTER(Axes), c_void_p, c_void_p)),
        ("solve_strided", _entry(POINTER(Batch), POINTER(Axes), c_double, c_double, *[c_void_p] * 4)),
    ]


_functions: Optional[dict[str, Any]] = None


def functions() -> dict[str, Any]:
    """This process's engine, by the names of restless_api.

    It is loaded when it is first needed, and again after fork.
    """
    global _functions
    if _functions is None:
        library = ctypes.CDLL(os.path.join(os.path.dirname(__file__), "native", "librestless.so"))
        library.restless_open.restype = POINTER(_Table)
        error = c_char_p()
        table = library.restless_open(INTERFACE, ctypes.byref(error))
        if not table:
            raise RuntimeError((error.value or b"").decode(errors="replace"))
        _functions = {field[0]: getattr(table.contents, field[0]) for field in _Table._fields_}
    return _functions


def address(array: Optional[np.ndarray[Any, Any]]) -> Optional[int]:
    """Where a contiguous array starts."""
    if array is None:
        return None
    if array.flags.writeable and array.size > 0:
        # Several times as fast as the general way, which shows in a call on one small arm.
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    return int(array.ctypes.data)


def _forget_parents_engine() -> None:
    global _functions
    _functions = None


os.register_at_fork(after_in_child=_forget_parents_engine)
