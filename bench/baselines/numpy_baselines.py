"""What a competent NumPy or SciPy user would write. Each takes the benchmark's arrays."""
from itertools import combinations
from typing import Any

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import brentq

Array = Any


def bellman(transitions: Array, rewards: Array, sweeps: int) -> Array:
    arms, actions, states, _ = transitions.shape
    stacked = 0.95 * transitions.reshape(arms, actions * states, states)
    values = np.zeros((arms, states))
    for _ in range(sweeps):
        worth = (stacked @ values[:, :, None]).reshape(arms, actions, states)
        worth += rewards
        values = np.maximum(worth[:, 0], worth[:, 1])
    return values


def update_beliefs(beliefs: Array, transitions: Array, observations: Array, actions: Array, signals: Array) -> Array:
    predicted = np.where(actions[:, None] == 1, beliefs @ transitions[1], beliefs @ transitions[0])
    likelihoods = observations.transpose(0, 2, 1).reshape(-1, beliefs.shape[1])
    predicted *= likelihoods.take(actions * observations.shape[2] + signals, axis=0)
    predicted /= (predicted @ np.ones(beliefs.shape[1]))[:, None]
    return predicted


def joint_optimum(transitions: Array, rewards: Array, active: int, discount: float) -> float:
    """Value iteration by one tensor contraction an arm, stopped on the same two-sided bounds."""
    arms, _, states, _ = transitions.shape
    choices = [[int(arm in chosen) for arm in range(arms)] for chosen in combinations(range(arms), active)]
    earned = [sum(np.meshgrid(*rewards[range(arms), choice], indexing="ij", sparse=True)) for choice in choices]
    values = np.zeros((states,) * arms)
    while True:
        best = np.full(values.shape, -np.inf)
        for choice, reward in zip(choices, earned):
            expected = values
            for arm, action in enumerate(choice):
                expected = np.tensordot(expected, transitions[arm, action], axes=(0, 1))
            np.maximum(best, reward + discount * expected, out=best)
        change = best - values
        low, high = change.min() / (1 - discount), change.max() / (1 - discount)
        value = values.flat[0] + (low + high) / 2
        if high - low <= 1e-7 * abs(value):
            return float(value)
        values = best


def least_ruin(chances: Array) -> float:
    """The least ruin at wealth 1, by policy iteration. Chances are [action][payoff + span]."""
    span = chances.shape[1] // 2
    payoffs = np.arange(-span, span + 1)
    roots = [brentq(lambda z: row @ z ** payoffs - 1, 1e-12, 1 - 1e-7) for row in chances]
    tail, root = int(np.argmin(roots)), min(roots)
    steps = chances * root ** payoffs
    loss = span - int(np.flatnonzero(chances[tail])[0])
    polynomial = np.trim_zeros((steps[tail] - (payoffs == 0))[::-1])
    descent = -np.poly(sorted(np.roots(polynomial), key=abs)[:loss]).real[1:]
    boundary = np.zeros(len(payoffs))
    boundary[span - loss:span] = descent[::-1]
    below = root ** np.arange(span - 1, -1, -1.0)
    policy = np.full(32, tail)
    while True:
        top = len(policy)
        targets = np.arange(top + span)[:, None] + payoffs
        inside = (targets >= 0) & (targets < top + span)
        ruined = np.where(targets < 0, below[np.clip(targets + span, 0, span - 1)], 0)
        places = (np.broadcast_to(span - payoffs, targets.shape)[inside], targets[inside])
        while True:
            rows = np.vstack([steps[policy], np.tile(boundary, (span, 1))])
            bands = np.zeros((len(payoffs), top + span))
            bands[places] = -rows[inside]
            bands[span] += 1
            scaled = solve_banded((span, span), bands, (rows * ruined).sum(axis=1), check_finite=False)
            worth = np.concatenate([below, scaled])[targets[:top] + span] @ steps.T
            better = worth.min(axis=1) < scaled[:top] * (1 - 1e-12)
            if not better.any():
                break
            policy = np.where(better, worth.argmin(axis=1), policy)
        if (worth[-span:, tail] <= scaled[top - span:top] * (1 + 1e-11)).all():
            return float(scaled[0] * root)
        policy = np.concatenate([policy, np.full(top, tail)])
