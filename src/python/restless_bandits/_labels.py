"""Puts pandas and xarray inputs in the order of the names of the states and actions."""
from __future__ import annotations

import sys
from typing import Any, Mapping, Optional

import numpy as np

from ._convert import MOST_NESTING, is_flat, is_listed, label_text
from ._errors import ModelError, warn

# By axis: what it stands for if it says so itself, and its labels unless they are absent.
Axes = list[tuple[Optional[str], Optional[list[str]]]]
Names = dict[str, list[str]]

AXES_KEYS = {"rewards": "reward_axes", "work": "work_axes", "allowed": "allowed_axes"}
_MOVES = ("transitions", "rates", "transition")

# The keys whose labels are those of arms or of rows of a log, or mean nothing.
_UNMATCHED = ("log", "copies", "group", "state_names", "action_names")


def matched(entry: dict[str, Any]) -> dict[str, Any]:
    """The same entry of arms, with plain arrays in place of labelled ones."""
    if "pandas" not in sys.modules or all(type(value) in (np.ndarray, float, int, str) for value in entry.values()):
        return entry
    matcher = _Matcher(entry)
    return {key: value if key in _UNMATCHED else matcher.match(key, value, 0) for key, value in entry.items()}


class _Matcher:
    def __init__(self, entry: Mapping[str, Any]) -> None:
        self.entry = entry
        given = [(axis, entry.get(f"{axis}_names")) for axis in ("state", "action")]
        self.stated = {axis: _folded(names) for axis, names in given if is_listed(names)}
        # The moves' own labels come second, so that the arrays agree with each other where the entry names nothing.
        self.own = _names_in(_first_axes([entry.get(key) for key in _MOVES], 0) or [])

    def match(self, key: str, value: Any, depth: int) -> Any:
        if depth < MOST_NESTING and isinstance(value, Mapping):
            return {name: self.match(key, item, depth + 1) for name, item in value.items()}
        if depth < MOST_NESTING and isinstance(value, (list, tuple)) and not is_flat(value):
            return [self.match(key, item, depth + 1) for item in value]
        axes = _axes_of(value)
        if axes is None:
            return value
        array, meanings = np.asarray(value), []
        for at, (said, labels) in enumerate(axes):
            is_of_arms = said == "arm" or (key == "starts" and depth == at == 0)
            is_of_signals = key.startswith("observation") and at == len(axes) - 1
            meaning, order = (said, None) if is_of_arms or is_of_signals else self._order_of(key, said, labels)
            array = array if order is None else array.take(order, at)
            meanings.append(meaning)
        return array.swapaxes(-1, -2) if self._is_transposed(key, meanings, array.shape) else array

    def _order_of(self, key: str, said: Optional[str], labels: Optional[list[str]]) -> tuple[Optional[str], Any]:
        """What an axis stands for, and where each name is on it. That is None if it is read by position."""
        if labels is None or _is_default(labels):
            return said, None
        found = _find(key, said, labels, self.stated)
        if found is None:
            found = _find(key, said, labels, self.own)
            if found is None or found[0] in self.stated:
                warn(f"the labels of {key} ({', '.join(labels):.60}) name no states or actions, and count by position")
        return found or (said, None)

    def _is_transposed(self, key: str, meanings: list[Optional[str]], shape: tuple[int, ...]) -> bool:
        """Whether the labels of a square table say that its axes are not in the order in which it would be read."""
        if key not in AXES_KEYS or AXES_KEYS[key] in self.entry or len(shape) < 2 or shape[-1] != shape[-2]:
            return False
        order = str(self.entry.get("axes", ""))
        is_state_first = order.find("state") < order.find("action")
        return meanings[-2:] == (["action", "state"] if is_state_first else ["state", "action"])


def _find(key: str, said: Optional[str], labels: list[str], known: Names) -> Optional[tuple[str, list[int]]]:
    """Whose names the labels are, and where each name is among them. None if they match nothing."""
    position = {label: at for at, label in enumerate(labels)}
    candidates = {axis: names for axis, names in known.items() if said in (None, axis)}
    for axis, names in candidates.items():
        if position.keys() == set(names) and len(labels) == len(position):
            return axis, [position[name] for name in names]
    for axis, names in candidates.items():
        shared = position.keys() & set(names)
        # A longer axis of numbers may be one of arms, which are often numbered as states are.
        if shared and (said or len(labels) <= len(names) or not all(map(str.isdigit, labels))):
            odd = ", ".join(sorted(position.keys() ^ set(names))) or "a label is repeated"
            raise ModelError(f"the labels of {key} match the names of the {axis}s only in part: {odd:.200}")
    return None


def _folded(labels: Any) -> list[str]:
    return [label_text(label).strip().lower() for label in getattr(labels, "values", labels)]


def _is_default(labels: list[str]) -> bool:
    return all(label == str(at) for at, label in enumerate(labels))


def _axes_of(value: Any) -> Optional[Axes]:
    """None unless it is a series, a frame or a data array."""
    if hasattr(value, "dims") and hasattr(value, "indexes"):
        meanings = {"arm": "arm", "action": "action", "state": "state", "next": "state"}
        return [(meanings.get(dim), _folded(value[dim]) if dim in value.indexes else None) for dim in value.dims]
    return [(None, _folded(index)) for index in value.axes] if hasattr(value, "iloc") else None


def _first_axes(value: Any, depth: int) -> Optional[Axes]:
    """Of the first labelled array in nested lists."""
    if depth < MOST_NESTING and isinstance(value, (list, tuple)) and not is_flat(value):
        return next(filter(None, (_first_axes(item, depth + 1) for item in value[:MOST_NESTING])), None)
    return _axes_of(value)


def _names_in(moves: Axes) -> Names:
    """The states are on an axis that says so, or on the first of two with the same labels, or else on the last."""
    labelled = [labels for _, labels in moves if labels]
    twins = [own for own in labelled if sum(set(own) == set(other) for other in labelled) > 1]
    unsaid = twins or [labels for axis, labels in moves[::-1] if labels and axis is None and not _is_default(labels)]
    said = {axis: labels for axis, labels in moves[::-1] if labels and axis and axis != "arm"}
    return {"state": unsaid[0], **said} if unsaid else said
