"""Bayes' rule for many arms."""
from __future__ import annotations

from typing import Any, Optional

import numpy as np

from ._calls import Call, Handle
from ._convert import Floats, floats, wholes
from ._errors import ModelError
from ._labels import matched
from ._native import address

LARGEST_CODE = 255


class BeliefFilter:
    """Updates beliefs about hidden states: predicts by the action, weighs by the signal, and normalises. Threads may
    share one.

    Args:
        transitions: [action][state][next], for all arms; or with a leading axis of arms.
        observations: [action][next state][signal], in the same way.

    Raises:
        ModelError: A shape is wrong, or a row is no distribution.
    """

    def __init__(self, transitions: Any, observations: Any) -> None:
        given = matched({"transitions": transitions, "observations": observations})
        moves, signals = (floats(name, array) for name, array in given.items())
        if moves.ndim not in (3, 4) or moves.shape[-1] != moves.shape[-2] or moves.size == 0:
            raise ModelError(
                f"transitions has the shape {moves.shape}; it must be [action][state][next], with or without arms first"
            )
        arms = moves.shape[:-3] or signals.shape[:-3]
        if signals.shape[-3:-1] != moves.shape[-3:-1] or signals.shape[:-3] not in ((), arms[:1]) or signals.size == 0:
            raise ModelError(
                f"observations has the shape {signals.shape}; beside transitions of {moves.shape} it must be"
                " [action][next state][signal]"
            )

        def arms_last(array: Floats) -> Floats:
            return np.array(
                np.moveaxis(np.broadcast_to(array, arms + array.shape[-3:]), 0, -1) if arms else array, order="C"
            )

        self._matrices = {"transitions": arms_last(moves), "observations": arms_last(signals)}
        self._arms = arms
        self._handle: Optional[Handle] = None
        self._open()

    def update(self, beliefs: Any, actions: Any, signals: Any, *, threads: int | None = None) -> Floats:
        """Gives the beliefs a step later, in a new array. A state that is possible keeps a chance of at least 1e-280.

        Args:
            beliefs: [arm][state], or one belief.
            actions: Each arm's action, or one for all.
            signals: The signal that followed it.
            threads: The most to use.

        Raises:
            ModelError: It names the first arm whose belief is no distribution, or whose signal is impossible.
        """
        given = (
            np.asarray(beliefs.T)
            if type(beliefs) is np.ndarray and beliefs.dtype == np.float64
            else floats("beliefs", beliefs).T
        )
        states = self._matrices["transitions"].shape[1]
        if given.ndim not in (1, 2) or given.shape[0] != states or self._arms not in ((), given.shape[1:]):
            arms = f"{self._arms[0]} arms of " if self._arms else ""
            raise ModelError(
                f"beliefs has the shape {given.shape[::-1]}; it must be [arm][state], with {arms}{states} states"
            )

        # The engine's axes are [state][arm]. The result is a view of that, so the next update need not transpose it.
        updated = np.array(given, order="C")
        codes = [_codes(name, value, updated.shape[1:]) for name, value in (("actions", actions), ("signals", signals))]
        handle = self._open()
        Call(threads, progress=False).make(
            "update_filter",
            handle.number,
            codes[0].size,
            address(updated),
            *map(address, codes),
            held=None,
            is_short=True,
        )
        return updated.T

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_handle": None}

    def __repr__(self) -> str:
        actions, states, signals = self._matrices["observations"].shape[:3]
        return f"BeliefFilter({states} states, {actions} actions, {signals} signals)"

    def _open(self) -> Handle:
        if self._handle is None or not self._handle.is_here:
            self._handle = Handle(Call(None).command({"verb": "filter"}, self._matrices)["handle"])
        return self._handle


def _codes(name: str, value: Any, shape: tuple[int, ...]) -> Any:
    codes = wholes(name, value, ["arm"], LARGEST_CODE)
    if codes.shape not in ((), shape):
        raise ModelError(f"{name} has the shape {codes.shape}; it must have one entry for each belief, as {shape}")
    return np.array(np.broadcast_to(codes, shape), np.uint8, ndmin=1)
