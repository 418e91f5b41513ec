"""What run, allocate, estimate and solvency give. They hold plain arrays and text, so they pickle."""
from __future__ import annotations

from functools import cached_property
from typing import Any, Mapping, Optional

import numpy as np
from numpy.typing import NDArray

from ._convert import Floats
from ._tables import columns_of, frame, text_of


class _Printed:
    """Prints as the command does, and shows its charts in a notebook."""

    def __init__(self, results: Mapping[str, Any]) -> None:
        self._tables = results["tables"]
        self._html = str(results["html"])

    def __repr__(self) -> str:
        return "\n\n".join(map(text_of, self._tables))

    def _repr_html_(self) -> str:
        return self._html


class Results(_Printed):
    """The result of run.

    Its tables are data frames where pandas is installed, and otherwise dictionaries of columns.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        super().__init__(results)
        self._rows = columns_of(results, "rows")
        self._summary = columns_of(results, "summary")

    @cached_property
    def rows(self) -> Any:
        """A row for each cell, instance and policy, with its value, error, bound, gap_percent and status.

        With a learner there is a row for each of some steps too, with its regret and regret_error.
        """
        return frame(self._rows)

    @cached_property
    def summary(self) -> Any:
        """The quartiles and the mean of the gap, for each cell and policy; with a learner, the mean regret by step."""
        return frame(self._summary)


class Allocation(_Printed):
    """The result of allocate. Arrays are by arm, copies included.

    Attributes:
        action: Each arm's action today; 0 is to rest.
        priority: What the policy ranks it by.
        rank: Its place on the list, counted from 1.
        chance_on_list: For arms from a log, the posterior chance that the arm belongs on the list. Otherwise None.
        critical_wait: For projects, the least wait at which the index reaches the critical one; NaN where there is
            none. Otherwise None.
        policy: The policy's name.
        budget, budget_left: The work allowed today, and what the actions leave of it.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        super().__init__(results)
        self._rows = columns_of(results, "arms")
        self.action: NDArray[np.int64] = self._rows["action"]
        self.priority: Floats = self._rows["priority"]
        self.rank: NDArray[np.int64] = self._rows["rank"]
        self.chance_on_list: Optional[Floats] = self._rows.get("chance_on_list")
        waits = self._rows.get("critical_wait")
        self.critical_wait: Optional[Floats] = None if waits is None else np.asarray(waits, dtype=np.float64)
        self.policy: str = results["policy"]
        self.budget = float(results["budget"])
        self.budget_left = float(results["budget_left"])

    @cached_property
    def rows(self) -> Any:
        """All the columns of `restless allocate`: a data frame, or without pandas a dictionary."""
        return frame(self._rows)


class Estimate(_Printed):
    """The result of estimate.

    Attributes:
        names: The arms, in the order of their first rows.
        transitions, counts: The estimated moves, and how often each was seen, as [arm][action][state][next].
        prior: The weight of a group's rows, as a number of moves.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        super().__init__(results)
        self._prediction = columns_of(results, "prediction")
        self._support = columns_of(results, "support")
        self.names: list[str] = results["names"]
        self.transitions: Floats = results["transitions"]
        self.counts: NDArray[np.int32] = results["counts"]
        self.prior = float(results["prior"])

    @cached_property
    def prediction(self) -> Any:
        """The log loss on each arm's last moves, of this estimate and of the pooled and the unpooled one."""
        return frame(self._prediction)

    @cached_property
    def support(self) -> Any:
        """A row for each group, action and state, with its moves and its arms_without_data."""
        return frame(self._support)


class Solvency(_Printed):
    """The result of solvency. Arrays go by the wealths that were asked for.

    Attributes:
        wealth: Those wealths.
        action: The name of the optimal action; None where the player is ruined.
        ruin, log10_ruin: The least probability of ever going broke. The logarithm does not underflow.
        tail: The rich player's "action", and the wealth "from" which it is optimal. None if there may be no such
            action.
        perron_root: By action: the rate at which the ruin of always playing it falls with wealth.
        note, method: What is certified, and how the method went.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        super().__init__(results)
        self._rows = columns_of(results, "wealth")
        self._actions = columns_of(results, "actions")
        self.wealth: NDArray[np.int64] = self._rows["wealth"]
        self.action: NDArray[Any] = self._rows["action"]
        self.ruin: Floats = self._rows["ruin"]
        self.log10_ruin: Floats = self._rows["log10_ruin"]
        self.tail: Optional[dict[str, Any]] = results["tail"]
        self.perron_root = {name: float(root) for name, root in results["perron_root"].items()}
        self.note: str = results["note"]
        self.method: dict[str, Any] = results["method"]

    @cached_property
    def rows(self) -> Any:
        """A row for each wealth, with other strategies' ruin too: a data frame, or without pandas a dictionary."""
        return frame(self._rows)

    @cached_property
    def actions(self) -> Any:
        """A row for each action, with its drift and its roots."""
        return frame(self._actions)
