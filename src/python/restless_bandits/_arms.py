"""Indices and values of arms alone."""
from __future__ import annotations

import os
from typing import Any, Mapping, NamedTuple, Optional

import numpy as np

from . import _native
from ._calls import Call
from ._convert import Floats, as_list, floats, holds_sparse, is_sparse, number, whole
from ._errors import ModelError, warn
from ._findings import Indices, Solution
from ._native import address
from ._study import AMBIGUOUS_AXES, Request

CRITERIA = ("criterion", "discount", "discount_rate", "horizon")

# The keywords that belong at the top of a study. Any other is a key of its entry of arms.
SETTINGS = (*CRITERIA, "tolerance", "seed")

# With no more probabilities than this, even the slowest method ends before Ctrl-C would be missed.
SHORT_BATCH = 5000

DEFAULT_TOLERANCE = 1e-7
_PLAIN_KEYS = frozenset((*CRITERIA, "tolerance", "work", "rates", "axes"))
_ACTION_FIRST = (None, "action,state,next", "arm,action,state,next")


class _Batch(NamedTuple):
    """Arrays in the engine's own layout, which need no study round them."""

    described: _native.Batch
    held: tuple[Optional[Floats], ...]
    arms: tuple[int, ...]
    states: int
    steps: int
    is_short: bool


def index(
    transitions: Any = None,
    rewards: Any = None,
    *,
    threads: int | None = None,
    progress: bool = True,
    explain: bool = False,
    **keys: Any,
) -> Indices:
    """Tests arms for indexability, and finds their Whittle indices.

    A state's index is the charge for a unit of work below which acting there is optimal for the arm alone. With
    three actions or more, whose work must rise, each active one has an index: the charge below which it or a higher
    one is optimal.

    Args:
        transitions: [arm][action][state][next], or one arm without the first axis, or a list with a sparse matrix for
            each action. Or a whole study, as for run, and then no other key.
        rewards: [arm][action][state]. Without the first axis it serves all arms. It may also be by state alone, or by
            next state too.
        threads: The most to use. No result depends on it.
        progress: Whether a long call says how far it has come, on standard error.
        explain: Whether to print which methods were tried, why each gave up, and their times, on standard error.
        **keys: Those of a study file. One of discount, criterion="average", discount_rate and horizon is needed. Others
            are work, axes, reward_axes, rates in place of transitions, and the variants, such as allowed and cooldown.

    Raises:
        ModelError: The input was not taken. The message names the argument, arm, action and state.
    """
    transitions, rewards = _gathered(transitions, rewards, keys)
    batch = _batch_of(transitions, rewards, keys)
    if batch is None or explain or "tolerance" in keys:
        request, has_arms = _request_of("index", transitions, rewards, keys)
        return Indices.of_arrays(request.send("index", threads, progress, explain=bool(explain)), has_arms)

    levels = batch.described.actions - 1
    values = np.empty(batch.arms + (batch.steps,) * (batch.steps > 0) + (levels,) * (levels > 1) + (batch.states,))
    verdicts = np.empty(batch.described.arms, _native.VERDICT)
    Call(threads, progress).make(
        "index",
        batch.described,
        address(values),
        address(verdicts),
        held=(batch, values, verdicts),
        is_short=batch.is_short,
    )
    return Indices(values, verdicts, has_arms=bool(batch.arms), has_levels=levels > 1)


def solve(
    transitions: Any = None,
    rewards: Any = None,
    *,
    charge: float = 0.0,
    method: str = "policy-iteration",
    threads: int | None = None,
    progress: bool = True,
    explain: bool = False,
    **keys: Any,
) -> Solution:
    """Solves each arm alone as a Markov decision process, with any number of actions.

    Args:
        transitions, rewards, threads, progress, explain: As for index.
        **keys: As for index. The key tolerance is the relative error to reach.
        charge: The price of a unit of work. By default resting does no work, and any other action one unit.
        method: The one to try first: "policy-iteration" or "value-iteration".

    Raises:
        ModelError: The input was not taken. The message names the argument, arm, action and state.
    """
    charge = number("charge", charge)
    if not np.isfinite(charge):
        raise ModelError(f"charge is {charge}; it must be finite")
    check_choice("method", method, "policy-iteration", "value-iteration")
    transitions, rewards = _gathered(transitions, rewards, keys)
    batch = _batch_of(transitions, rewards, keys)
    if batch is None or explain or batch.steps or method != "policy-iteration":
        request, has_arms = _request_of("solve", transitions, rewards, keys)
        found = request.send("solve", threads, progress, explain=bool(explain), charge=charge, method=method)
        return Solution.of(found["value"], found["action"], found["error"], found["converged"], has_arms, found)

    count = batch.described.arms
    outputs: tuple[Any, ...] = (
        np.empty((count, batch.states)),
        np.empty((count, batch.states), np.int32),
        np.empty(count),
        np.empty(count, np.int32),
    )
    tolerance = number("tolerance", keys.get("tolerance", DEFAULT_TOLERANCE))
    Call(threads, progress).make(
        "solve",
        batch.described,
        charge,
        tolerance,
        *map(address, outputs),
        held=(batch, outputs),
        is_short=batch.is_short,
    )
    return Solution.of(outputs[0], outputs[1], outputs[2], outputs[3] == 0, bool(batch.arms), {})


def check_choice(name: str, value: Any, *choices: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ModelError(f"{name} is {value!r:.60}; the choices are {', '.join(choices)}")


def _is_study(value: Any) -> bool:
    return type(value) is not np.ndarray and isinstance(value, (str, os.PathLike, Mapping))


def _is_sparse_stack(value: Any) -> bool:
    return isinstance(value, (list, tuple)) and any(holds_sparse(as_list(arm)) for arm in value)


def _gathered(transitions: Any, rewards: Any, keys: dict[str, Any]) -> tuple[Any, Any]:
    """Drops the keys that are None, takes the moves from transitions or rates, and converts what is dense."""
    for key in [key for key, value in keys.items() if value is None]:
        del keys[key]
    if _is_study(transitions):
        return transitions, rewards
    if (transitions is None) == ("rates" not in keys):
        raise ModelError("give transitions, or for continuous time rates, and not both")
    if rewards is None:
        raise ModelError("rewards is missing; give them as [action][state], with or without a leading axis of arms")
    name, moves = ("transitions", transitions) if transitions is not None else ("rates", keys["rates"])
    if type(moves) is not np.ndarray or moves.dtype == object:
        moves = as_list(moves)
        if is_sparse(moves) or holds_sparse(moves) or _is_sparse_stack(moves):
            return moves, rewards
    moves = floats(name, moves)
    if "axes" not in keys and moves.ndim in (3, 4) and moves.shape[-3] == moves.shape[-2]:
        warn(AMBIGUOUS_AXES)
        keys["axes"] = "action,state,next"
    return moves, floats("rewards", rewards)


def _batch_of(moves: Any, rewards: Any, keys: dict[str, Any]) -> Optional[_Batch]:
    """None unless the arrays have the documented layout and the keys one plain criterion.

    A study reads, or refuses, all the rest.
    """
    if type(moves) is not np.ndarray or moves.ndim not in (3, 4) or moves.size == 0 or not _PLAIN_KEYS.issuperset(keys):
        return None
    shape, order = moves.shape, keys.get("axes")
    work = floats("work", keys["work"]) if "work" in keys else None
    if shape[-1] != shape[-2] or rewards.shape != shape[:-1] or (work is not None and work.shape != rewards.shape):
        return None
    criterion = _criterion_of(keys)
    is_continuous = "rates" in keys
    if criterion is None or not (order is None or isinstance(order, str) and order in _ACTION_FIRST):
        return None
    may_be_percent = not is_continuous and not 0.5 < sum(moves.ravel()[: shape[-1]].tolist()) <= 2
    if may_be_percent or shape[-3] < 2:
        return None

    is_average, steps, discount = criterion
    described = _native.Batch(
        address(moves),
        address(rewards),
        address(work),
        shape[0] if moves.ndim == 4 else 1,
        shape[-3],
        shape[-1],
        is_continuous,
        is_average,
        steps,
        discount,
    )
    return _Batch(
        described, (moves, rewards, work), shape[:-3], shape[-1], steps, moves.size <= SHORT_BATCH and not steps
    )


def _criterion_of(keys: dict[str, Any]) -> Optional[tuple[bool, int, float]]:
    """Whether it is the average, the horizon or 0, and the discount or its rate."""
    own, other = ("discount_rate", "discount") if "rates" in keys else ("discount", "discount_rate")
    if other in keys:
        return None
    if "criterion" in keys:
        is_average = isinstance(keys["criterion"], str) and keys["criterion"] == "average"
        return (True, 0, 1.0) if is_average and own not in keys and "horizon" not in keys else None
    if "horizon" in keys and own == "discount":
        return False, whole("horizon", keys["horizon"], least=1, most=100_000), number(own, keys.get(own, 1.0))
    return (False, 0, number(own, keys[own])) if own in keys and "horizon" not in keys else None


def _request_of(verb: str, moves: Any, rewards: Any, keys: dict[str, Any]) -> tuple[Request, bool]:
    """The study that the arguments stand for, and whether they have an axis of arms."""
    if _is_study(moves):
        if rewards is not None or keys:
            raise ModelError(f"{next(iter(keys), 'rewards')} does not go with a study; put it into the study")
        return Request(moves), True

    if keys.keys().isdisjoint(CRITERIA):
        # The axes may have been filled in here, and are no misspelt criterion.
        others = [key for key in keys if key != "axes"]
        found = f"found the keyword(s) {', '.join(others)}, but " if others else ""
        raise ModelError(f"{found}one of {', '.join(CRITERIA)} is needed")
    study = {key: value for key, value in keys.items() if key in SETTINGS}
    name = "rates" if "rates" in keys else "transitions"
    entry = {"family": "matrix", **{key: value for key, value in keys.items() if key not in SETTINGS}}
    if not _is_sparse_stack(moves):
        study["arms"] = [{**entry, name: moves, "rewards": rewards}]
        return Request(study, verb), isinstance(moves, np.ndarray) and moves.ndim == 4

    def part(key: str, table: Any, arm: int) -> Any:
        """A table with two axes or fewer serves all the arms."""
        if table.ndim < 3:
            return table
        if len(table) != len(moves):
            raise ModelError(f"{key} has {len(table)} arms and {name} has {len(moves)}; they must agree")
        return table[arm]

    tables = {
        key: floats(key, table)
        for key, table in (("rewards", rewards), ("work", keys.get("work")), ("allowed", keys.get("allowed")))
        if table is not None
    }
    study["arms"] = [
        {**entry, name: arm, **{key: part(key, table, at) for key, table in tables.items()}}
        for at, arm in enumerate(moves)
    ]
    return Request(study, verb), True
