"""Turns a study into a request: a plain tree of settings, beside its arrays and functions under names."""
from __future__ import annotations

import numbers
import os
from typing import Any, Mapping, Union

import numpy as np

from ._calls import Call, Function
from ._convert import MOST_NESTING, Floats, as_list, floats, holds_sparse, is_sparse
from ._errors import ModelError
from ._labels import AXES_KEYS, matched
from ._logs import coded_columns, is_table

Study = Union[str, "os.PathLike[str]", Mapping[str, Any]]

# By family, the keys that may be arrays with a leading axis of arms, and their axes without it.
STACKABLE = {
    "matrix": {"transitions": 3, "rates": 3, "rewards": 3, "work": 2, "allowed": 2},
    "hidden": {"transitions": 3, "observations": 3, "rewards": 3, "belief": 1},
}


class Request:
    """A study as the engine takes it. Its arrays are the caller's own wherever they need no conversion."""

    def __init__(self, study: Study, name: str = "study") -> None:
        self.arrays: dict[str, Floats] = {}
        self.functions: list[Function] = []
        self.keys: dict[str, Any] = {"name": name, "sparse": {}, "tables": {}, "functions": []}
        if isinstance(study, (str, os.PathLike)):
            self.keys = {"path": path_of("study", study)}
        elif isinstance(study, Mapping) and study:
            self.keys["study"] = _plain(self._top(study), "study", 0)
        else:
            raise ModelError(
                f"study is {study!r:.60}; it must be a dictionary of its keys, a path, or the name of a built-in study"
            )

    def send(self, verb: str, threads: int | None, progress: bool, **options: Any) -> dict[str, Any]:
        return Call(threads, progress, self.functions).command({**self.keys, "verb": verb, **options}, self.arrays)

    def _top(self, study: Mapping[str, Any]) -> dict[str, Any]:
        top = _given(study)
        if "arms" in top:
            entries = top["arms"] if isinstance(top["arms"], (list, tuple)) else [top["arms"]]
            top["arms"] = [self._entry(entry, f"arms[{at}]") for at, entry in enumerate(entries)]
        if isinstance(top.get("policies"), (list, tuple)):
            top["policies"] = [self._policy(policy) for policy in top["policies"]]
        elif "policies" in top:
            top["policies"] = self._policy(top["policies"])
        return top

    def _policy(self, policy: Any) -> Any:
        """A function is a policy by itself, or as the priorities of a table that names it."""
        if callable(policy):
            name = getattr(policy, "__name__", "")
            policy = {"name": name if name.isidentifier() else f"function-{len(self.functions)}", "priorities": policy}
        if not isinstance(policy, Mapping) or not callable(policy.get("priorities")):
            return policy
        table: dict[str, Any] = {**policy, "function": f"function {len(self.functions)}"}
        self.functions.append(table.pop("priorities"))
        self.keys["functions"].append(table["function"])
        return table

    def _entry(self, given: Any, name: str) -> Any:
        if not isinstance(given, Mapping):
            return given
        entry = matched({key: as_list(value) for key, value in _given(given).items()})
        family = entry.get("family")
        if is_table(entry.get("log")):
            entry["log"] = self._hold_table(f"{name}.log", entry["log"])
        if not isinstance(family, str) or family not in STACKABLE or "file" in entry:
            return entry
        moves = "rates" if "rates" in entry else "transitions"
        if family == "matrix" and holds_sparse(entry.get(moves)):
            _convert_sparse_tables(entry, moves)
            matrices = enumerate(entry.pop(moves))
            entry["file"] = [
                self._hold_sparse(f"{name}.{moves}[{at}]", matrix, moves == "rates") for at, matrix in matrices
            ]
        elif is_sparse(entry.get(moves)):
            raise ModelError(
                f"{name}.{moves} is one sparse matrix; give a list with one for each action, as [state][next]"
            )
        else:
            self._hold_dense(entry, name, STACKABLE[family])
        return entry

    def _hold_dense(self, entry: dict[str, Any], name: str, axes_by_key: Mapping[str, int]) -> None:
        """Plain lists for one arm stay in the study, where they may hold formulas and draws.

        Otherwise arrays are held, as a file's are.
        """
        present = [key for key in axes_by_key if key in entry]
        says_axes = any(key in entry for key in ("axes", *AXES_KEYS.values()))
        if not says_axes and not any(_is_array(entry[key], axes_by_key[key]) for key in present):
            return
        for key in present:
            must_follow_file = entry["family"] == "matrix" and (
                key in ("transitions", "rates") or not _holds_formula(entry[key])
            )
            if must_follow_file or _is_array(entry[key], axes_by_key[key]):
                array = self.arrays[f"{name}/{key}"] = floats(key, entry.pop(key))
                if array.size == 0:
                    raise ModelError(f"{key} has the shape {array.shape}; it needs at least one number")
        entry["file"] = name
        # A column of numbers by arm is held too, since it may have millions. It then gives the number of arms.
        can_hold = entry["family"] == "matrix" and entry.keys().isdisjoint(("count", "start"))
        for key in ("starts", "copies") if can_hold else ():
            if type(entry.get(key)) is np.ndarray and entry[key].size > 1 and entry[key].dtype.kind in "iuf":
                self.arrays[f"{name}/{key}"] = floats(key, entry[key])
                entry[key] = "file"

    def _hold_table(self, name: str, table: Any) -> str:
        columns = coded_columns(table)
        self.keys["tables"][name] = [{"name": column, "texts": texts} for column, texts, _ in columns]
        self.arrays.update({f"{name}/{at}": codes for at, (_, _, codes) in enumerate(columns)})
        return name

    def _hold_sparse(self, name: str, matrix: Any, holds_rates: bool) -> str:
        entries: tuple[Any, ...]
        if is_sparse(matrix):
            listed = matrix.tocoo()
            shape, entries = listed.shape, (listed.row, listed.col, listed.data)
        else:
            dense = np.atleast_2d(floats(name, matrix))
            shape, entries = dense.shape, (*np.nonzero(dense), dense[dense != 0])
        if len(shape) != 2 or shape[0] != shape[1]:
            raise ModelError(f"{name} has the shape {shape}; the matrix of one action must be square")
        for part, values in zip(("row", "column", "value"), entries):
            self.arrays[f"{name}/{part}"] = floats(name, values)
        self.keys["sparse"][name] = {"states": int(shape[0]), "rates": holds_rates}
        return name


def path_of(name: str, value: Any) -> str:
    path = os.fspath(value) if isinstance(value, (str, os.PathLike)) else None
    if not isinstance(path, str) or path == "" or "\0" in path:
        raise ModelError(f"{name} is {value!r:.60}; it must be a path")
    return path


def _convert_sparse_tables(entry: dict[str, Any], key_of_moves: str) -> None:
    """Beside sparse moves the tables stand in the entry."""
    if holds_sparse(entry.get("rewards")):
        entry["rewards"] = _expected_rewards(entry[key_of_moves], entry["rewards"], key_of_moves == "rates")
    for key in AXES_KEYS:
        if key in entry and not _holds_formula(entry[key]) and (table := floats(key, entry[key])).ndim == 2:
            entry[key] = table


def _expected_rewards(moves: Any, rewards: Any, are_rates: bool) -> list[Any]:
    """By action and state, from sparse rewards by next state. In continuous time a reward comes with each move."""
    if len(moves) != len(rewards) or not all(
        is_sparse(own) and np.shape(each) == own.shape for own, each in zip(moves, rewards)
    ):
        raise ModelError(
            "rewards is sparse, so it needs a matrix for each action, of the shape of that action's sparse moves"
        )
    expected = []
    for own, each in zip(moves, rewards):
        products = own.multiply(each)
        sums, totals = (np.asarray(matrix.sum(axis=1)).ravel() for matrix in (products, own))
        expected.append(sums - products.diagonal() if are_rates else sums / np.where(totals > 0, totals, 1))
    return expected


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    """None stands for a key that is left out."""
    return {key: value for key, value in table.items() if value is not None}


def _first_leaf(value: Any) -> tuple[Any, int]:
    """The first item of nested lists, and how deep it lies."""
    depth = 0
    while isinstance(value, (list, tuple)) and value and depth < MOST_NESTING:
        value, depth = value[0], depth + 1
    return value, depth


def _is_array(value: Any, axes_of_one_arm: int) -> bool:
    leaf, depth = _first_leaf(value)
    return depth > axes_of_one_arm or (hasattr(leaf, "__array__") and not np.isscalar(leaf))


def _holds_formula(value: Any, depth: int = 0) -> bool:
    """Whether it has a formula, a draw or an axis in it, which only the study can read."""
    if isinstance(value, (list, tuple)) and depth < MOST_NESTING:
        return any(_holds_formula(item, depth + 1) for item in value)
    return isinstance(value, (str, Mapping))


def _plain(value: Any, key: str, depth: int) -> Any:
    """The same in the types that JSON has."""
    if type(value) is float and value == value:
        return value
    if depth > MOST_NESTING:
        raise ModelError(f"{key} is nested too deeply")
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, numbers.Number) and not np.isnan(floats(key, value)):
        return float(floats(key, value))
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        if odd := [name for name in value if not isinstance(name, str)]:
            raise ModelError(f"the study has the key {odd[0]!r:.60}; keys must be text")
        return {name: _plain(item, name, depth + 1) for name, item in _given(value).items()}
    if isinstance(value, (list, tuple, range)):
        return [_plain(item, key, depth + 1) for item in value]
    if is_sparse(value) or np.ma.is_masked(value):  # type: ignore[no-untyped-call]
        return _plain(floats(key, value), key, depth + 1)
    if hasattr(value, "__array__"):
        return _plain(np.asarray(value).tolist(), key, depth + 1)
    raise ModelError(f"{key} holds {value!r:.60}; it must hold numbers, text, lists, arrays or dictionaries")
