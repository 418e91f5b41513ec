"""A study's arms as an environment, by Gymnasium's conventions."""
from __future__ import annotations

import functools
import importlib.util
import os
import sys
import threading
from typing import Any, Mapping, Optional

import numpy as np

from . import _native
from ._calls import Call, Handle
from ._convert import whole, wholes
from ._errors import ModelError, warn
from ._native import address
from ._study import Request, Study

Info = dict[str, Any]
LARGEST_SEED = 2**64 - 1


class Environment:
    """Steps a study's arms under your own actions, in any number of replications at once.

    Where Gymnasium is installed this is a gymnasium.Env, or with replications a gymnasium.vector.VectorEnv, and has
    their spaces. Observations are the states by arm, or for hidden arms the beliefs by arm and state. Actions are by
    arm, and the reward is the sum over the arms. All of them have a leading axis of replications if that is given.

    The info of reset and step has the "budget" of the next step and the number of that "step". After a step it also has
    the "arm_rewards", the "work" done, whether that "overspent" the budget, and for hidden arms the "signals", -1 where
    none arrived. Actions are taken as they are given, with one warning if they overspend.

    Args:
        study: As for run, with one set of arms and a budget. Its horizon, if any, terminates an episode.
        replications: How many to step together. Without it there is one, and no axis for it.
        seed: For the episodes, until reset gives another. By default the study's if it has one, and otherwise a fresh
            one. Random arms are drawn from the study's seed alone.
        steps: Truncates an episode. By default the study's simulate.steps in discrete time, or never.
        threads: The most to use. No result depends on it.

    Attributes:
        arms: Their number, copies included.
        discount: The factor from one step's reward to the next's. In continuous time a step is one tick of a
            uniformised clock.
    """

    def __new__(
        cls, study: Any = None, replications: Optional[int] = None, *arguments: Any, **keywords: Any
    ) -> Environment:
        if cls is not Environment or not ("gymnasium" in sys.modules or importlib.util.find_spec("gymnasium")):
            return super().__new__(cls)
        name = "SingleEnvironment" if replications is None else "VectorEnvironment"
        return object.__new__(_gymnasium_classes()[name])

    def __init__(
        self,
        study: Study,
        replications: Optional[int] = None,
        seed: Optional[int] = None,
        *,
        steps: Optional[int] = None,
        threads: Optional[int] = None,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise ModelError(f"render_mode is {render_mode!r:.60}; an environment draws nothing")
        self.num_envs = 1 if replications is None else whole("replications", replications, least=1)
        self._is_vector = replications is not None
        self._threads = threads
        self._request = Request({**study, "policies": None} if isinstance(study, Mapping) else study)
        # The engine is given the arrays again after a pickle or a fork, when the caller may have changed its own.
        self._request.arrays = {name: array.copy() for name, array in self._request.arrays.items()}
        self._locks: dict[int, threading.Lock] = {}
        self._handle: Optional[Handle] = None
        self._world = self._open()
        self.arms = len(self._world["states"])
        self.discount = float(self._world["discount"])
        self._steps = self._world["steps"] if steps is None else whole("steps", steps, least=1, most=2**62)
        self._seed = self._world["seed"] if seed is None else whole("seed", seed, most=LARGEST_SEED)
        if self._seed is None:
            self._seed = int.from_bytes(os.urandom(8), "little")
        self._episode = -1
        self._time: Optional[int] = None
        self._has_warned = False

    def reset(self, *, seed: Optional[int] = None, options: Optional[Info] = None) -> tuple[Any, Info]:
        """Starts an episode, and gives the observations and the info. A seed starts the sequence of episodes again."""
        if options:
            raise ModelError(
                f"options is {options!r:.60}; an environment takes none, and resets all its replications together"
            )
        with self._lock():
            if seed is not None:
                self._seed, self._episode = whole("seed", seed, most=LARGEST_SEED), -1
            observations, _, _, _, info = self._restart()
        return observations, {key: info[key] for key in ("budget", "step")}

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Info]:
        """Gives the observations, the reward, whether the episode is terminated and whether truncated, and the info.

        With replications, the step after the last of an episode resets, ignores its actions and earns nothing.
        """
        chosen = wholes("actions", actions, ["replication", "arm"])
        shape = (self.num_envs, self.arms) if self._is_vector else (self.arms,)
        if chosen.shape != shape:
            raise ModelError(f"actions has the shape {chosen.shape}; it must be {shape}, with an action for each arm")
        with self._lock():
            if self._time is None or self._handle is None or not self._handle.is_here:
                raise RuntimeError("call reset before step, and again after a pickle, a fork or an interrupted step")
            if self._time not in (self._world["horizon"], self._steps):
                return self._advance("step_world", self._time + 1, address(chosen))
            if not self._is_vector:
                raise RuntimeError("the episode has ended; call reset")
            return self._restart()

    def close(self) -> None:
        """Frees the engine's memory. A reset takes it again."""
        self._handle = None

    def __enter__(self) -> Environment:
        return self

    def __exit__(self, *exception: Any) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_handle": None, "_locks": {}}

    def __repr__(self) -> str:
        return f"Environment({self.arms:,} arms, {self.num_envs:,} replication(s))"

    def _lock(self) -> threading.Lock:
        """Each process has its own, since a child of fork may inherit one that is held."""
        return self._locks.setdefault(os.getpid(), threading.Lock())

    def _open(self) -> dict[str, Any]:
        world: dict[str, Any] = self._request.send("world", self._threads, True, replications=self.num_envs)["world"]
        self._handle = Handle(world["handle"])
        self._belief_length = max(world["states"]) if world["is_hidden"] else 0
        return world

    def _restart(self) -> tuple[Any, Any, Any, Any, Info]:
        if self._handle is None or not self._handle.is_here:
            if {**self._open(), "handle": 0} != {**self._world, "handle": 0}:
                raise ModelError("the study has changed since this environment was made; make a new one")
        self._episode += 1
        return self._advance("reset_world", 0, self._seed, self._episode)

    def _advance(self, function: str, time: int, *arguments: Any) -> tuple[Any, Any, Any, Any, Info]:
        assert self._handle is not None
        count, by_arm = self.num_envs, (self.num_envs, self.arms)
        is_hidden = self._belief_length > 0
        states = None if is_hidden else np.empty(by_arm, np.int32)
        beliefs = np.empty(by_arm + (self._belief_length,)) if is_hidden else None
        signals = np.empty(by_arm, np.int32) if is_hidden else None
        arm_rewards, (rewards, work, budget), overspent = np.empty(by_arm), np.empty((3, count)), np.empty(count, bool)
        view = _native.View(*map(address, (states, arm_rewards, rewards, work, budget, overspent, beliefs, signals)))
        call = Call(self._threads, progress=False)
        before, self._time = self._time, None
        try:
            call.make(function, self._handle.number, *arguments, view, held=None, is_short=True)
        except ModelError:
            self._time = before
            raise
        self._time = time
        if not self._has_warned and overspent.any():
            self._has_warned = True
            warn(
                f"the actions of replication {overspent.argmax()} exceed the budget, and were taken all the same; see"
                ' info["overspent"]'
            )

        info = {
            "budget": budget,
            "step": np.full(count, time),
            "arm_rewards": arm_rewards,
            "work": work,
            "overspent": overspent,
        }
        if signals is not None:
            info["signals"] = signals
        observations: Any = beliefs if is_hidden else states
        terminated, truncated = time == self._world["horizon"], time == self._steps
        if self._is_vector:
            return observations, rewards, np.full(count, terminated), np.full(count, truncated), info
        own = {key: values[0] if values.ndim > 1 else values.item(0) for key, values in info.items()}
        return observations[0], rewards.item(0), terminated, truncated, own


@functools.cache
def _gymnasium_classes() -> dict[str, type[Environment]]:
    from ._gymnasium import subclasses_of

    return subclasses_of(Environment)


def __getattr__(name: str) -> Any:
    """Gymnasium's kinds of Environment are made when they are first needed, as by pickle."""
    if name in ("SingleEnvironment", "VectorEnvironment"):
        return _gymnasium_classes()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
