"""Environment as one of Gymnasium's own classes. It is imported only where Gymnasium is installed."""
from __future__ import annotations

from typing import Any, Optional

import gymnasium
import numpy as np
from gymnasium.vector.utils import batch_space


def subclasses_of(environment: Any) -> dict[str, type]:
    """The class without replications and the one with them, by name. They belong to the module of their base."""

    class SingleEnvironment(environment, gymnasium.Env):
        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            environment.__init__(self, *arguments, **keywords)
            self.observation_space, self.action_space = _spaces_of(self._world)

        def reset(self, *, seed: Optional[int] = None, options: Optional[dict[str, Any]] = None) -> Any:
            started = environment.reset(self, seed=seed, options=options)
            gymnasium.Env.reset(self, seed=None if seed is None else int(seed))
            return started

    class VectorEnvironment(environment, gymnasium.vector.VectorEnv):
        # Versions before 1.1 have no name for the one mode that they know.
        _modes = getattr(gymnasium.vector, "AutoresetMode", None)
        metadata = {} if _modes is None else {"autoreset_mode": _modes.NEXT_STEP}

        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            environment.__init__(self, *arguments, **keywords)
            self.single_observation_space, self.single_action_space = _spaces_of(self._world)
            self.observation_space = batch_space(self.single_observation_space, self.num_envs)
            self.action_space = batch_space(self.single_action_space, self.num_envs)

        def close(self, **keywords: Any) -> None:
            environment.close(self)

    for own in SingleEnvironment, VectorEnvironment:
        own.__module__, own.__qualname__, own.__doc__ = environment.__module__, own.__name__, environment.__doc__
    return {own.__name__: own for own in (SingleEnvironment, VectorEnvironment)}


def _spaces_of(world: dict[str, Any]) -> tuple[Any, Any]:
    """Of one replication's observations and actions."""
    actions = gymnasium.spaces.MultiDiscrete(world["actions"])
    if world["is_hidden"]:
        return gymnasium.spaces.Box(0, 1, (len(world["states"]), max(world["states"])), np.float64), actions
    return gymnasium.spaces.MultiDiscrete(world["states"], np.int32), actions
