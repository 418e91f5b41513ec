"""Times the wheel: python_calls.py DOTNET_TOOL BENCH. Run it with the Python that has the wheel; it prints rows of
Markdown.

DOTNET_TOOL is the installed .NET command, and BENCH the built Restless.Bench. markovianbandit is found as in
baselines/run.py.
"""
import contextlib
import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import restless_bandits as rb

sys.path.insert(0, str(Path(__file__).with_name("baselines")))
from run import markovianbandit  # noqa: E402

ARMS, STATES, DISCOUNT, ROUNDS = 100_000, 10, 0.95, 3


def least_time(work: Callable[[], Any], seconds: float = 1) -> float:
    times: list[float] = []
    while len(times) < 5 or sum(times) < seconds:
        with contextlib.redirect_stdout(io.StringIO()):  # the peer prints as it works
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return min(times)


def show(work: str, own: float, rival: str, theirs: float) -> None:
    print(f"| {work} | {own * 1e6:,.1f} µs | {rival} | {theirs * 1e6:,.1f} µs | {theirs / own:.3g}× |", flush=True)


def main(tool: str, bench: str, folder: Path) -> None:
    random = np.random.default_rng(1)
    moves, rewards = random.dirichlet(np.ones(STATES), (ARMS, 2, STATES)), random.random((ARMS, 2, STATES))
    by_state = np.arange(STATES)
    jobs: list[tuple[str, Callable[..., Any], Any, str]] = [
        ("index", rb.index, rewards, ""),
        ("index", rb.index, by_state, ", rewards by state"),
        ("solve", rb.solve, rewards, ""),
    ]
    for name, call, given, detail in jobs:
        np.savez(folder / "arms.npz", transitions=moves, rewards=np.broadcast_to(given, rewards.shape).astype(float))

        # The two sides take turns, so that the machine's noise falls on both.
        own, theirs = [], []
        for _ in range(ROUNDS):
            own.append(least_time(lambda: call(moves, given, discount=DISCOUNT)))
            theirs.append(
                float(subprocess.check_output([bench, "batch", name, str(folder / "arms.npz"), str(DISCOUNT)]))
            )
        show(
            f"`{name}`, {ARMS:,} arms of {STATES} states{detail}",
            min(own),
            "The C# call, into buffers that it reuses",
            min(theirs),
        )

    peer, (rest, act), (resting, acting), one = markovianbandit(), moves[0], rewards[0], (moves[0], rewards[0])
    np.testing.assert_allclose(
        peer(rest, act, resting, acting, beta=DISCOUNT)[1], rb.index(*one, discount=DISCOUNT).index
    )
    show(
        f"`index`, one arm of {STATES} states",
        least_time(lambda: rb.index(*one, discount=DISCOUNT).index),
        "markovianbandit",
        least_time(lambda: peer(rest, act, resting, acting, beta=DISCOUNT, check_indexability=True)),
    )

    native = str(Path(sys.executable).with_name("restless"))
    (folder / "small.toml").write_bytes(subprocess.check_output([native, "example", "maintenance"]))

    def start_up(command: str) -> float:
        return least_time(lambda: subprocess.check_output([command, "index", str(folder / "small.toml")]), seconds=2)

    show("`restless index` on a small file", start_up(native), "The .NET tool", start_up(tool))

    world = rb.Environment(
        {"discount": DISCOUNT, "budget": {"at_most": 1}, "arms": [{"family": "random", "states": 3, "count": 100}]},
        4000,
    )
    actions = np.zeros((4000, 100), np.int32)
    states, _ = world.reset()
    sums = random.dirichlet(np.ones(3), (100, 2, 3)).cumsum(-1)

    def plain_step() -> Any:
        arms = np.arange(100)
        return (random.random((4000, 100, 1)) >= sums[arms, actions, states]).sum(-1), rewards[
            arms, actions, states
        ].sum(-1)

    show(
        "`Environment.step`, 4,000 × 100 arms",
        least_time(lambda: world.step(actions)),
        "The same in NumPy",
        least_time(plain_step),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], Path(scratch))
