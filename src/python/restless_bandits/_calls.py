"""Makes a call to the engine: its errors, warnings, progress and results, and Ctrl-C."""
from __future__ import annotations

import ctypes
import json
import os
import queue
import re
import sys
import threading
from typing import Any, Callable, Mapping, Optional, Sequence

import numpy as np

from . import _native
from ._convert import Floats, whole
from ._errors import ModelError, warn
from ._progress import ProgressLine

Function = Callable[[Any], Any]

# How long Ctrl-C waits for the engine to stop. After that the call ends in the background.
SECONDS_TO_STOP = 0.5

_ERRORS = {_native.REFUSED: ModelError, _native.NO_MEMORY: MemoryError, _native.FILE_ERROR: OSError}

# The calls under way, by the number that the engine hands back to the listeners.
_running: dict[int, Call] = {}

# The inboxes of the threads that wait for a long call. They are kept, since the engine has scratch memory for each.
_idle: list[queue.SimpleQueue[Callable[[], None]]] = []
os.register_at_fork(after_in_child=_idle.clear)


class Call:
    """One call.

    It holds every array that the engine reads or fills, so that none is freed while the engine still runs.
    """

    __slots__ = ("options", "held", "functions", "results", "warnings", "error", "explanation", "raised", "progress")

    def __init__(self, threads: Optional[int], progress: bool = True, functions: Sequence[Function] = ()) -> None:
        most = 0 if threads is None else whole("threads", threads, least=1)
        self.options = _native.Call(most, 0, id(self), _on_message, _on_array, _priorities)
        self.held: Any = None
        self.functions = functions
        self.results: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.error = ""
        self.explanation = ""
        self.raised: Optional[BaseException] = None
        self.progress = ProgressLine() if progress else None

    def make(self, name: str, *arguments: Any, held: Any, is_short: bool = False) -> None:
        """Python hears Ctrl-C only on its main thread and between calls, so a call that may be long is handed to
        another thread.
        """
        self.held = held
        function = _native.functions()[name]
        if is_short or threading.current_thread() is not threading.main_thread():
            status = self._enter(function, arguments)
        else:
            status = self._wait_for(function, arguments)
        if self.explanation:
            print(self.explanation, end="", file=sys.stderr)
        if self.raised is not None:
            raise self.raised
        if status != _native.OK:
            raise _ERRORS.get(status, RuntimeError)(self.error)
        for message in self.warnings:
            warn(message)

    def command(self, request: Mapping[str, Any], arrays: Mapping[str, Floats]) -> dict[str, Any]:
        """Gives the results by name."""
        listed = (_native.Array * len(arrays))()
        for slot, (name, array) in zip(listed, arrays.items()):
            if array.ndim > _native.MOST_AXES:
                raise ModelError(f"{name.replace('/', '.')} has the shape {array.shape}, which has too many axes")
            slot.name, slot.data, slot.axes = name.encode(), _native.address(array), array.ndim
            slot.shape[: array.ndim] = array.shape
        try:
            text = _json_of(request).encode()
        except UnicodeEncodeError as error:
            raise ModelError(f"found the character {error.object[error.start]!r}; text must be valid Unicode") from None
        self.make("command", text, listed, len(arrays), held=arrays, is_short=request["verb"] == "layout")
        return self.results

    def _enter(self, function: Any, arguments: tuple[Any, ...]) -> int:
        _running[id(self)] = self
        try:
            return int(function(self.options, *arguments))
        finally:
            del _running[id(self)]
            if self.progress is not None:
                self.progress.clear()

    def _wait_for(self, function: Any, arguments: tuple[Any, ...]) -> int:
        inbox = _idle.pop() if _idle else _start_worker()
        outbox: queue.SimpleQueue[int] = queue.SimpleQueue()

        def work() -> None:
            status = _native.FAILED
            try:
                status = self._enter(function, arguments)
            except BaseException as error:
                self.raised = error
            _idle.append(inbox)
            outbox.put(status)

        try:
            inbox.put(work)
            while True:
                # A signal may reach another thread, and would then not end a wait without a limit.
                try:
                    return outbox.get(timeout=0.1)
                except queue.Empty:
                    pass
        except BaseException:
            _native.functions()["stop"](self.options)
            try:
                outbox.get(timeout=SECONDS_TO_STOP)
            except queue.Empty:
                self.progress = None
            raise


class Handle:
    """A world or a filter in the engine. It means nothing in another process."""

    def __init__(self, number: int) -> None:
        self.number = number
        self._engine = _native.functions()
        self._process = os.getpid()

    @property
    def is_here(self) -> bool:
        return self._process == os.getpid()

    def __del__(self, process: Callable[[], int] = os.getpid) -> None:
        if self._process == process():
            self._engine["close"](self.number)


def _start_worker() -> queue.SimpleQueue[Callable[[], None]]:
    inbox: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def serve() -> None:
        while True:
            inbox.get()()

    threading.Thread(target=serve, name="restless", daemon=True).start()
    return inbox


def _json_of(request: Mapping[str, Any]) -> str:
    """JSON has no word for infinity, but a number that is too large is read as that."""
    text = json.dumps(request, ensure_ascii=False)
    if "Infinity" not in text:
        return text
    return re.sub(r'("(?:\\.|[^"\\])*")|Infinity', lambda found: found[1] or "1e999", text)


def _copy_of(address: int, shape: Sequence[int], element: Any) -> Any:
    copy = np.empty(shape, element)
    ctypes.memmove(_native.address(copy) or 0, address or 0, copy.nbytes)
    return copy


def _hear(context: int, kind: int, text: bytes) -> None:
    call, message = _running[context], text.decode(errors="replace")
    if kind == _native.ERROR:
        call.error = message
    elif kind == _native.WARNING:
        call.warnings.append(message)
    elif kind == _native.EXPLANATION:
        call.explanation = message
    elif call.progress is not None:
        call.progress.show(message)


def _receive(context: int, pointer: Any) -> None:
    call, array = _running[context], pointer.contents
    try:
        values = _copy_of(array.data, array.shape[: array.axes], _native.ELEMENTS[array.type])
        call.results[array.name.decode()] = json.loads(values.tobytes()) if array.type == _native.JSON else values
    except BaseException as error:
        call.raised = error


def _prioritise(context: int, number: int, states: int, priorities: int, arms: int) -> int:
    """An exception cannot pass through the engine, so it stops the call and is raised afterwards."""
    call = _running[context]
    try:
        function = call.functions[number]
        given = np.asarray(function(_copy_of(states, [arms], np.int32).astype(np.int64)))
        if given.shape != (arms,) or given.dtype.kind not in "biuf":
            raise ModelError(
                f"policies: the function {getattr(function, '__name__', function)} gave {given.dtype} of the shape"
                f" {given.shape}; it must give a number for each of the {arms} arms"
            )
        ctypes.memmove(priorities, given.astype(np.float64).tobytes(), 8 * arms)
        return 0
    except BaseException as error:
        call.raised = call.raised or error
        return 1


_on_message = _native.OnMessage(_hear)
_on_array = _native.OnArray(_receive)
_priorities = _native.Priorities(_prioritise)
