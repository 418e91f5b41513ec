"""Axes in any order, columns by arm, labels, and the tree of settings."""
import itertools
import json
import subprocess
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import restless_bandits as rb
import xarray as xr
from numpy.testing import assert_allclose
from scipy import sparse
from support import COMMAND, best_values, random_arms, study_of

MOVES, REWARDS = random_arms(5, 3)
VALUES = np.array([best_values(*arm, 0.9) for arm in zip(MOVES, REWARDS)])
AXES = ("arm", "action", "state", "next")
NAMES, SHUFFLE = ["new", "worn", "broken"], [2, 0, 1]
FRAMES = [pd.DataFrame(matrix, NAMES, NAMES) for matrix in MOVES[0]]
SERIES = [pd.Series(row, NAMES) for row in REWARDS[0]]


def values(moves, rewards, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return rb.solve(moves, rewards, discount=0.9, **keys).value


@pytest.mark.parametrize("keys", [{}, {"seed": 0}], ids=["in place", "by a study"])
def test_axes_may_be_in_any_order(keys):
    for order in itertools.permutations(range(4)):
        rewards = REWARDS.transpose([axis for axis in order if axis < 3])
        axes = ",".join(AXES[axis] for axis in order)
        assert_allclose(values(MOVES.transpose(order), rewards, axes=axes, **keys), VALUES, rtol=1e-6, err_msg=axes)


def test_rewards_by_state_are_not_broadcast():
    moves, rewards = random_arms(4000, 10)
    tracemalloc.start()
    found = rb.index(moves, rewards[0, 0], discount=0.9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < found.index.nbytes + rewards.nbytes


def test_a_doubt_is_warned_of_in_every_call():
    for _ in range(2):
        with pytest.warns(rb.ModelWarning, match="reward_axes"):
            rb.index(MOVES[:2], REWARDS[0], discount=0.9)


@pytest.mark.parametrize("form", [list, np.array, pd.Series])
def test_each_arm_has_its_start_and_copies(form):
    starts, copies = [2, 0, 1, 1, 0], [1, 3, 1, 2, 1]
    study = study_of(MOVES, REWARDS)
    study["arms"][0].update(starts=form(starts), copies=form(copies), group=form(list("aabbc")))
    states, _ = rb.Environment(study).reset()
    assert states.tolist() == np.repeat(starts, copies).tolist()


def test_sparse_arms_take_columns_too():
    listed = [[sparse.csr_matrix(matrix) for matrix in arm] for arm in MOVES]
    assert_allclose(values(listed, REWARDS, starts=[2, 0, 1, 1, 0], copies=np.arange(1, 6)), VALUES, rtol=1e-6)


def labelled(array, dims):
    return xr.DataArray(array, dims=dims, coords={dim: NAMES for dim in dims if dim in ("state", "next")})


@pytest.mark.parametrize("names", [None, NAMES])
@pytest.mark.parametrize(
    "moves, rewards",
    [
        (FRAMES, [row.iloc[SHUFFLE] for row in SERIES]),
        (FRAMES, pd.DataFrame(SERIES).iloc[:, SHUFFLE]),
        ([FRAMES[0].iloc[:, SHUFFLE], FRAMES[1].iloc[SHUFFLE, ::-1]], [SERIES[0], pd.Series(REWARDS[0, 1])]),
        (labelled(MOVES[0], AXES[1:]).isel(next=SHUFFLE), labelled(REWARDS[0], AXES[1:3]).isel(state=SHUFFLE)),
    ],
    ids=["series", "frame", "moves", "xarray"],
)
def test_labels_are_matched(moves, rewards, names):
    assert_allclose(values(moves, rewards, state_names=names), VALUES[0], rtol=1e-6)


def test_labels_tell_the_axes_of_a_square_table():
    moves, rewards = (array[0] for array in random_arms(1, 2))
    table = pd.DataFrame(rewards.T, ["up", "down"], ["rest", "act"]).iloc[::-1, ::-1]
    found = values(moves, table, axes="action,state,next", state_names=["up", "down"], action_names=["rest", "act"])
    assert_allclose(found, best_values(moves, rewards, 0.9), rtol=1e-6)


def test_a_study_matches_labels_in_any_family():
    entry = {"family": "rested", "transition": FRAMES[1], "reward": SERIES[1].iloc[SHUFFLE], "state_names": NAMES}
    expected = best_values(np.array([np.eye(3), MOVES[0, 1]]), REWARDS[0] * [[0], [1]], 0.9)
    assert_allclose(rb.solve({"discount": 0.9, "arms": [entry]}).value[0], expected, rtol=1e-6)


def test_labels_that_match_in_part_are_refused():
    with pytest.raises(rb.ModelError, match="rewards.*in part: borken, broken"):
        values(MOVES[0], SERIES[0].rename({"broken": "borken"}), state_names=NAMES)


def test_labels_that_match_nothing_count_by_position():
    rewards = pd.DataFrame(REWARDS[0], columns=list("cab"))
    with pytest.warns(rb.ModelWarning, match="rewards.*by position"):
        assert_allclose(rb.solve(MOVES[0], rewards, state_names=NAMES, discount=0.9).value, VALUES[0], rtol=1e-6)


def test_a_list_may_bar_an_action_by_an_infinite_reward():
    entry = {"family": "matrix", "name": 'an "Infinity"', "transitions": [[[1]], [[1]]], "rewards": [[1], [-np.inf]]}
    assert_allclose(rb.solve({"discount": 0.9, "arms": [entry]}, charge=-5).value, [[10]], rtol=1e-6)


def test_a_folder_holds_a_study_that_the_command_opens(tmp_path):
    study = {"horizon": 3, "budget": {"exactly": 1}, "arms": [{"family": "random", "states": 2, "count": 3}]}
    found = rb.run(study, out=tmp_path)
    (tmp_path / "results.csv").unlink()
    subprocess.run([COMMAND, "merge", tmp_path], capture_output=True, check=True)
    assert_allclose(pd.read_csv(tmp_path / "results.csv")["value"], found.rows["value"])


def test_a_study_keeps_the_fingerprint_that_the_release_gave_it(tmp_path):
    moves = np.full((2, 2, 2, 2), 0.5)
    with pytest.warns(rb.ModelWarning, match="axes"):
        rb.run(study_of(moves, np.arange(8.0).reshape(2, 2, 2)), out=tmp_path)
    assert json.loads((tmp_path / "manifest.json").read_text())["fingerprint"] == "7b9d352acaacabd1fcdcbd5526495605"
