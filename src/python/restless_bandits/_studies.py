"""The calls that take a whole study."""
from __future__ import annotations

import csv
import io
import os
from typing import Any, Mapping, Optional, Sequence

import numpy as np

from ._arms import check_choice
from ._calls import Call
from ._convert import Floats, floats, whole, wholes
from ._errors import ModelError
from ._results import Allocation, Estimate, Results, Solvency
from ._study import Request, Study, path_of

LARGEST_WEALTH = 10**15
NAME_COLUMNS = frozenset(("name", "company", "arm"))
STATE_COLUMNS = frozenset(("state", "belief_0", "wins", "mean"))


def run(
    study: Study,
    *,
    out: str | os.PathLike[str] | None = None,
    shard: Optional[tuple[int, int]] = None,
    only: Optional[tuple[int, int]] = None,
    threads: int | None = None,
    progress: bool = True,
    explain: bool = False,
) -> Results:
    """Evaluates a study's policies on all its instances, beside the bound. With a learner among them, it gives their
    regret by step instead.

    Args:
        study: A dictionary with the keys of a study file, a path, or the name of a built-in study. A dictionary may
            hold arrays, sparse matrices, and a data frame as a log. A policy in it may be a function from the array of
            all arms' states to a priority for each, alone or as {"name": ..., "priorities": function}. It is called
            from several threads and in any order, so it must keep no state.
        out: A folder for the journal, the tables and the report. The same call resumes there, unless a policy is a
            function.
        shard: (i, n) runs one of n parts, counted from 0.
        only: (cell, instance) runs that one alone.
        threads: The most to use. No result depends on it.
        progress: Whether a long call says how far it has come, on standard error.
        explain: Whether to print which methods were tried, why each gave up, and their times, on standard error.

    Raises:
        ModelError: The study was not taken. The message names the key.
    """
    options = {"out": _path("out", out), "shard": _pair("shard", shard, "/"), "only": _pair("only", only, ":")}
    return Results(Request(study).send("run", threads, progress, explain=bool(explain), **options))


def allocate(
    study: Study,
    states: Any = None,
    *,
    policy: Optional[str] = None,
    step: int = 0,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: bool = True,
    explain: bool = False,
) -> Allocation:
    """Decides whom to act on today.

    Args:
        study: As for run, with one set of arms.
        states: Each arm's state, by number or by name; or for hidden arms a belief for each, as [arm][state]. Or a
            table as the command takes it: a data frame, a dictionary of columns, or the path of a CSV file. By default
            the arms are in their start states, or where their log leaves them.
        policy: By default the study's first, or "index".
        step: The step, if the budget or the indices depend on it.
        out: A CSV file to save the list in.
        threads, progress, explain: As for run.

    Raises:
        ModelError: The input was not taken, or the budget cannot be met.
    """
    if policy is not None and not isinstance(policy, str):
        raise ModelError(f"policy is {policy!r:.60}; it must be a name. A function goes among the study's policies")
    request = Request(study)
    today = _today(states, request)
    options = {"policy": policy, "step": whole("step", step), "out": _path("out", out), "explain": bool(explain)}
    return Allocation(request.send("allocate", threads, progress, **options, **today))


def estimate(
    study: Study,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: bool = True,
    explain: bool = False,
) -> Estimate:
    """Shows what a log says of its arms, how far data supports that, and how well it predicts.

    Args:
        study: As for run, with one entry of the family logged. Its log may be a data frame.
        out: A .csv, .parquet or .npz file to save the moves and their counts in.
        threads, progress, explain: As for run.

    Raises:
        ModelError: The log was not taken. The message names the row.
    """
    return Estimate(Request(study).send("estimate", threads, progress, explain=bool(explain), out=_path("out", out)))


def solvency(
    game: Study | Sequence[Mapping[str, Any]],
    wealth: Any = (1, 2, 3, 5, 10, 100),
    *,
    method: str = "policy-iteration",
    strategy: Optional[Sequence[str]] = None,
    simulate: Optional[int] = None,
    threads: int | None = None,
    progress: bool = True,
    explain: bool = False,
) -> Solvency:
    """Finds the strategy with the least probability of ever going broke.

    Args:
        game: A study with the key actions, as for run; or just its list of actions, each with a name, payoffs and
            probabilities.
        wealth: The wealths to report, up to 1e15.
        method: "policy-iteration", "value-iteration" or "linear-programming".
        strategy: The names of your own actions at the wealths 1, 2, ...; the last repeats.
        simulate: Confirms each probability by importance sampling, with this many paths.
        threads, progress, explain: As for run.

    Raises:
        ModelError: The input was not taken.
    """
    check_choice("method", method, "policy-iteration", "value-iteration", "linear-programming")
    wealths = ",".join(
        str(whole("wealth", each, most=LARGEST_WEALTH)) for each in floats("wealth", wealth).ravel().tolist()
    )
    if strategy is not None and not (isinstance(strategy, (list, tuple)) or getattr(strategy, "ndim", 0) == 1):
        raise ModelError(f"strategy is {strategy!r:.60}; it must be a list of the names of actions")
    options = {
        "strategy": None if strategy is None else ",".join(map(str, strategy)),
        "simulate": None if simulate is None else whole("simulate", simulate),
        "explain": bool(explain),
    }
    study: Any = {"actions": game} if isinstance(game, (list, tuple)) else game
    return Solvency(Request(study).send("solvency", threads, progress, wealth=wealths, method=method, **options))


def info() -> dict[str, Any]:
    """The engine's version, and the vector width and threads that it uses here."""
    return dict(Call(None).command({"verb": "info"}, {})["info"])


def _path(name: str, value: Any) -> Optional[str]:
    return None if value is None else path_of(name, value)


def _pair(name: str, value: Any, joint: str) -> Optional[str]:
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, (list, tuple)) or len(value) != 2:
        raise ModelError(f"{name} is {value!r:.60}; it must be a pair of whole numbers")
    return joint.join(str(whole(name, part)) for part in value)


def _today(states: Any, request: Request) -> dict[str, Any]:
    """The options that say where the arms stand. Numbers go into the request as an array."""
    if states is None or isinstance(states, (str, os.PathLike)):
        return {"states": _path("states", states)}
    if isinstance(states, Mapping) and all(np.isscalar(value) for value in states.values()):
        return _table({"name": list(states), "state": list(states.values())})
    if isinstance(states, Mapping):
        return _table({**_labels(states, range(max(map(np.size, states.values())))), **states})
    if hasattr(states, "columns"):
        columns = {name: states[name] for name in states.columns}
        if STATE_COLUMNS.isdisjoint(str(name).lower() for name in columns):
            columns = _belief_columns(floats("states", states))
        return _table({**_labels(columns, states.index), **columns})
    if hasattr(states, "to_dict"):
        return _table({**_labels({}, states.keys()), "state": states})
    if isinstance(states, (list, tuple)) or getattr(states, "ndim", 0) == 1:
        if getattr(states, "dtype", np.dtype(object)).kind in "OU" and any(isinstance(state, str) for state in states):
            return _table({"position": range(len(states)), "state": states})
    array = floats("states", states)
    if array.ndim == 2:
        return _table({"position": range(len(array)), **_belief_columns(array)})
    if array.ndim != 1:
        raise ModelError(f"states has the shape {array.shape}; it must have a state, or a belief, for each arm")
    request.arrays["states"] = wholes("states", array, ["arm"]).astype(np.float64)
    return {}


def _labels(columns: Mapping[Any, Any], index: Any) -> dict[str, Any]:
    """Without a column of names, an index of 0, 1, 2, ... means the arms in order, and any other holds their names."""
    if not NAME_COLUMNS.isdisjoint(str(name).lower() for name in columns):
        return {}
    return {"position" if list(index) == list(range(len(index))) else "name": list(index)}


def _belief_columns(beliefs: Floats) -> dict[str, Any]:
    return {f"belief_{state}": chances for state, chances in enumerate(beliefs.T)}


def _table(columns: Mapping[Any, Any]) -> dict[str, Any]:
    """As the text of a CSV file, with the header on line 1."""
    cells = [np.atleast_1d(np.asarray(column, object)).tolist() for column in columns.values()]
    if len({len(column) for column in cells}) != 1:
        raise ModelError("states must have columns, all of one length")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(
        [("" if isinstance(cell, float) and np.isnan(cell) else cell) for cell in row] for row in zip(*cells)
    )
    return {"states": "states.csv", "table": text.getvalue()}
