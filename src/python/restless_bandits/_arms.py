"""Indices and values of arms alone."""
from __future__ import annotations

import os
from typing import Any, Mapping, NamedTuple, Optional

import numpy as np

from . import _native
from ._calls import Call
from ._convert import Floats, as_list, floats, holds_sparse, is_listed, is_sparse, number, whole
from ._errors import ModelError
from ._findings import Indices, Solution
from ._labels import matched
from ._native import address
from ._study import Request

CRITERIA = ("criterion", "discount", "discount_rate", "horizon")

# The keywords that belong at the top of a study. Any other is a key of its entry of arms.
SETTINGS = (*CRITERIA, "tolerance", "seed")

# With no more probabilities than this, even the slowest method ends before Ctrl-C would be missed.
SHORT_BATCH = 5000

DEFAULT_TOLERANCE = 1e-7
MOST_LAYOUTS = 1000
_BY_ARM = ("starts", "copies", "group")
_PLAIN_KEYS = frozenset((*CRITERIA, "axes", "reward_axes", "work_axes", "tolerance", "work", "rates"))


class _Layout(NamedTuple):
    """How the engine reads arrays of some shapes."""

    axes: _native.Axes
    shape: list[int]
    warnings: list[str]


class _Batch(NamedTuple):
    """Arrays that the engine reads in place, with no study round them."""

    described: _native.Batch
    layout: _Layout
    held: tuple[Optional[Floats], ...]
    arms: tuple[int, ...]
    states: int
    steps: int
    is_short: bool

    def try_call(self, call: Call, name: str, outputs: tuple[Any, ...], *numbers: float) -> bool:
        """False if the arms are refused. A study then gives them any second reading, such as percent."""
        call.warnings += self.layout.warnings
        arguments = (self.described, self.layout.axes, *numbers, *map(address, outputs))
        try:
            call.make(name, *arguments, held=(self, outputs), is_short=self.is_short)
        except ModelError:
            return False
        return True


# By the shapes of the arrays and the keys that name their axes. None where the arms need a study.
_layouts: dict[tuple[Any, ...], Optional[_Layout]] = {}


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
            are work, rates in place of transitions, state_names, the variants, such as allowed and cooldown, and axes,
            reward_axes and work_axes, which name the axes in any order, as in axes="arm,state,next,action".

    Raises:
        ModelError: The input was not taken. The message names the argument, arm, action and state.
    """
    transitions, rewards = _gathered(transitions, rewards, keys)
    batch = None if explain or "tolerance" in keys else _batch_of("index", transitions, rewards, keys)
    if batch is not None:
        levels = batch.described.actions - 1
        values = np.empty(batch.arms + (batch.steps,) * (batch.steps > 0) + (levels,) * (levels > 1) + (batch.states,))
        verdicts = np.empty(batch.described.arms, _native.VERDICT)
        if batch.try_call(Call(threads, progress), "index_strided", (values, verdicts)):
            return Indices(values, verdicts, has_arms=bool(batch.arms), has_levels=levels > 1)
    request, has_arms = _request_of("index", transitions, rewards, keys)
    return Indices.of_arrays(request.send("index", threads, progress, explain=bool(explain)), has_arms)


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
    batch = None if explain else _batch_of("solve", transitions, rewards, keys)
    if batch is not None and not batch.steps and method == "policy-iteration":
        count = batch.described.arms
        values, actions = np.empty((count, batch.states)), np.empty((count, batch.states), np.int32)
        errors, statuses = np.empty(count), np.empty(count, np.int32)
        outputs = (values, actions, errors, statuses)
        tolerance = number("tolerance", keys.get("tolerance", DEFAULT_TOLERANCE))
        if batch.try_call(Call(threads, progress), "solve_strided", outputs, charge, tolerance):
            return Solution.of(values, actions, errors, statuses == 0, bool(batch.arms), {})
    request, has_arms = _request_of("solve", transitions, rewards, keys)
    found = request.send("solve", threads, progress, explain=bool(explain), charge=charge, method=method)
    return Solution.of(found["value"], found["action"], found["error"], found["converged"], has_arms, found)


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
    name = "rates" if transitions is None else "transitions"
    given = matched({name: transitions, "rewards": rewards, **keys})
    moves, rewards = given[name], given["rewards"]
    keys.update((key, given[key]) for key in keys)
    if type(moves) is not np.ndarray or moves.dtype == object:
        moves = as_list(moves)
        if is_sparse(moves) or holds_sparse(moves) or _is_sparse_stack(moves):
            return moves, rewards
    return floats(name, moves), floats("rewards", rewards)


def _batch_of(verb: str, moves: Any, rewards: Any, keys: dict[str, Any]) -> Optional[_Batch]:
    """None unless the arrays can be read in place and the keys give one plain criterion. A study takes all the rest."""
    if type(moves) is not np.ndarray or not _PLAIN_KEYS.issuperset(keys) or (criterion := _criterion_of(keys)) is None:
        return None
    work = floats("work", keys["work"]) if "work" in keys else None
    said = (keys.get("axes"), keys.get("reward_axes"), keys.get("work_axes"))
    signature = (verb, moves.shape, rewards.shape, None if work is None else work.shape, *said)
    try:
        layout = _layouts[signature]
    except TypeError:
        return None
    except KeyError:
        if len(_layouts) >= MOST_LAYOUTS:
            _layouts.clear()
        layout = _layouts[signature] = _layout_of(_request_of(verb, moves, rewards, {**keys, "work": work})[0])
    if layout is None:
        return None

    (count, actions, states), steps = layout.shape, criterion[1]
    described = _native.Batch(
        address(moves), address(rewards), address(work), count, actions, states, "rates" in keys, *criterion
    )
    arms = (count,) if moves.ndim == 4 or count > 1 else ()
    is_short = count * actions * states * states <= SHORT_BATCH and not steps
    return _Batch(described, layout, (moves, rewards, work), arms, states, steps, is_short)


def _layout_of(request: Request) -> Optional[_Layout]:
    found = request.send("layout", None, False)
    if found["layout"] is None:
        return None
    axes = _native.Axes(*(reading and reading.encode() for reading in found["layout"]["axes"]))
    return _Layout(axes, found["layout"]["shape"], found["warnings"])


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
        found = f"found the keyword(s) {', '.join(keys)}, but " if keys else ""
        raise ModelError(f"{found}one of {', '.join(CRITERIA)} is needed")
    study = {key: value for key, value in keys.items() if key in SETTINGS}
    name = "rates" if "rates" in keys else "transitions"
    entry = {"family": "matrix", **{key: value for key, value in keys.items() if key not in SETTINGS}}
    if not _is_sparse_stack(moves):
        study["arms"] = [{**entry, name: moves, "rewards": rewards}]
        return Request(study, verb), isinstance(moves, np.ndarray) and moves.ndim == 4

    def part(key: str, table: Any, arm: int) -> Any:
        """A table with two axes or fewer serves all the arms."""
        if key not in _BY_ARM and table.ndim < 3:
            return table
        if len(table) != len(moves):
            raise ModelError(f"{key} has {len(table)} arms and {name} has {len(moves)}; they must agree")
        return table[arm:][:1] if key in _BY_ARM else table[arm]

    tables = {
        key: floats(key, table)
        for key, table in (("rewards", rewards), ("work", keys.get("work")), ("allowed", keys.get("allowed")))
        if table is not None
    }
    tables.update((key, keys[key]) for key in _BY_ARM if is_listed(keys.get(key)))
    study["arms"] = [
        {**entry, name: arm, **{key: part(key, table, at) for key, table in tables.items()}}
        for at, arm in enumerate(moves)
    ]
    return Request(study, verb), True
