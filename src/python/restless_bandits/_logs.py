"""A log in a data frame, as the engine takes it: for each column its distinct texts, and a code for each row."""
from __future__ import annotations

from typing import Any, Mapping

import numpy as np

from ._convert import Floats, label_text
from ._errors import ModelError

COLUMNS = frozenset(("name", "state", "action", "next_state", "time", "group"))
MOST_NAMED = 20


def is_table(value: Any) -> bool:
    """Whether it is a data frame or a dictionary of columns. A dictionary with the key each is an axis."""
    return hasattr(value, "columns") or (isinstance(value, Mapping) and "each" not in value)


def coded_columns(table: Any) -> list[tuple[str, list[str], Floats]]:
    """The name, texts and codes of each column that a log may have."""
    if COLUMNS.intersection(map(_folded, getattr(getattr(table, "index", None), "names", ()))):
        table = table.reset_index(allow_duplicates=True)
    present = list(table if isinstance(table, Mapping) else table.columns)
    names = [name for name in present if _folded(name) in COLUMNS]
    known = set(map(_folded, names))
    if len(known) < len(names) or not known >= {"name", "state", "action"} or known.isdisjoint({"time", "next_state"}):
        raise ModelError(
            "log needs the columns name, state, action, and time or next_state, each of them once;"
            f" it has {', '.join(map(str, present[:MOST_NAMED]))}"
        )
    columns = [(str(name), *_coded(table[name])) for name in names]
    if len({codes.shape for _, _, codes in columns}) > 1 or columns[0][2].size == 0:
        raise ModelError("the columns of log must all have the same number of rows, and at least one")
    return columns


def _folded(name: Any) -> str:
    return "_".join(str(name).lower().replace("-", " ").replace("_", " ").split())


def _coded(column: Any) -> tuple[list[str], Floats]:
    if hasattr(column, "factorize"):
        codes, values = column.factorize()
        # A missing value has the code -1.
        return ["", *map(label_text, values)], np.asarray(codes, np.float64) + 1
    positions: dict[str, int] = {}
    cells = column if np.ndim(column) else [column]
    codes = [positions.setdefault(label_text(cell), len(positions)) for cell in cells]
    return list(positions), np.array(codes, np.float64)
