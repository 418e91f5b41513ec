import pickle
import tracemalloc

import numpy as np
import pytest
import restless_bandits as rb
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import NOT_INDEXABLE, advantage, best_values, random_arms, study_of

MOVES, REWARDS = random_arms(5, 4)


def test_acting_and_resting_tie_at_the_index():
    found = rb.index(MOVES, REWARDS, discount=0.9)
    assert found.indexable.all() and list(found.verdict) == ["indexable"] * 5 and list(found.witness) == [None] * 5
    for arm, state in np.ndindex(5, 4):
        assert abs(advantage(MOVES[arm], REWARDS[arm], 0.9, found.index[arm, state])[state]) < 1e-12


@pytest.mark.parametrize("method", ["policy-iteration", "value-iteration"])
def test_values_are_the_best_over_all_policies(method):
    moves, rewards = random_arms(3, 4, actions=3)
    solved = rb.solve(moves, rewards, discount=0.9, charge=0.1, method=method)
    for arm in range(3):
        best = best_values(moves[arm], rewards[arm], 0.9, 0.1)
        assert_allclose(solved.value[arm], best, rtol=0, atol=solved.error[arm] + 1e-14)
        assert_array_equal(solved.action[arm], (rewards[arm] - [[0], [0.1], [0.1]] + 0.9 * moves[arm] @ best).argmax(0))
    assert list(solved.status) == ["ok"] * 3


def test_one_arm_has_no_axis_of_arms():
    found = rb.index(*NOT_INDEXABLE, criterion="average")
    assert (found.indexable, found.verdict, found.index.shape) == (False, "not-indexable", (3,))
    assert np.isnan(found.index).all()
    state, acts_at, rests_at, *_ = found.witness
    assert rests_at < found.least_charge < acts_at
    assert [
        rb.solve(*NOT_INDEXABLE, criterion="average", charge=charge).action[state] for charge in (acts_at, rests_at)
    ] == [1, 0]
    assert rb.index(*NOT_INDEXABLE, criterion="average", start=0).witness == found.witness


def test_a_horizon_adds_an_axis_of_steps():
    found = rb.index(MOVES, REWARDS, horizon=3)
    assert_allclose(found.index[:, -1], REWARDS[:, 1] - REWARDS[:, 0])
    solved = rb.solve(MOVES[0], REWARDS[0], horizon=2)
    assert solved.action.shape == (2, 4)
    assert_allclose(solved.value, (REWARDS[0] + MOVES[0] @ REWARDS[0].max(0)).max(0))


def test_rates_are_the_uniformised_chain():
    expected = rb.index(MOVES, REWARDS, discount=0.8).index
    assert_allclose(rb.index(rates=4 * MOVES, rewards=REWARDS, discount_rate=1).index, expected)
    listed = [sparse.csr_matrix(4 * matrix) for matrix in MOVES[0]]
    assert_allclose(
        rb.index(rates=listed, rewards=REWARDS[0], criterion="average").index,
        rb.index(MOVES[0], REWARDS[0], criterion="average").index,
    )


def read_only(array):
    copy = array.copy()
    copy.flags.writeable = False
    return copy


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        list,
        np.asfortranarray,
        read_only,
        unaligned,
        np.ma.array,
        lambda array: array.astype(">f8"),
        lambda array: array.astype(np.longdouble),
        lambda array: array.astype(object),
        lambda array: np.repeat(array, 2, -1)[..., ::2],
    ],
)
def test_other_forms_are_converted(form):
    assert_array_equal(
        rb.index(form(MOVES), form(REWARDS), discount=0.9).index, rb.index(MOVES, REWARDS, discount=0.9).index
    )


def test_other_layouts_are_read_as_files_are():
    expected = rb.index(MOVES, REWARDS, discount=0.9).index

    def gives(moves, rewards, wanted=expected, **keys):
        assert_allclose(rb.index(moves, rewards, discount=0.9, **keys).index, wanted, atol=1e-6)

    gives(MOVES.astype(np.float32), REWARDS)
    gives(MOVES.swapaxes(1, 2), REWARDS.swapaxes(1, 2))
    gives(MOVES, np.repeat(REWARDS[..., None], 4, -1))
    gives(MOVES, REWARDS.T, reward_axes="state,action,arm")
    gives(MOVES, REWARDS, expected / 2, work=[0, 2])
    gives(MOVES[0], np.tile(REWARDS[0], (3, 1, 1)), np.tile(expected[0], (3, 1)))
    gives([sparse.coo_matrix(MOVES[0, 0]), MOVES[0, 1]], REWARDS[0], expected[0])
    gives([[sparse.csc_array(matrix) for matrix in arm] for arm in MOVES], REWARDS)
    assert_array_equal(rb.index(study_of(MOVES, REWARDS)).index, expected)
    with pytest.warns(rb.ModelWarning, match="percent"):
        gives(100 * MOVES, REWARDS)


def test_a_large_sparse_arm_stays_sparse():
    states = 100_000
    stay, onward = sparse.identity(states, format="csr"), sparse.csr_matrix(
        (np.ones(states), (range(states), np.roll(range(states), -1)))
    )
    solved = rb.solve([stay, onward], np.eye(1, states)[0], discount=0.5)
    assert_allclose(solved.value[[0, -1, -2]], [2, 1, 0.5])


def test_square_shapes_keep_the_documented_reading_and_warn():
    moves, rewards = random_arms(3, 2)
    with pytest.warns(rb.ModelWarning, match="axes") as heard:
        found = rb.index(moves, rewards, discount=0.9)
    assert heard[0].filename == __file__
    assert_array_equal(found.index, rb.index(moves, rewards, discount=0.9, axes="action,state,next").index)
    assert_allclose(
        found.index,
        rb.index(moves.swapaxes(1, 2), rewards.swapaxes(1, 2), discount=0.9, axes="state,action,next").index,
    )


def test_a_rescaled_row_is_named_once():
    moves = MOVES.copy()
    moves[3:, 1, 2] *= 1.0001
    with pytest.warns(rb.ModelWarning, match="arm 3.*action 1, state 2") as heard:
        found = rb.index(moves, REWARDS, discount=0.9)
    assert len(heard) == 1
    assert_allclose(found.index, rb.index(MOVES, REWARDS, discount=0.9).index)


def test_contiguous_doubles_are_not_copied():
    moves, rewards = random_arms(2000, 20)
    tracemalloc.start()
    rb.index(moves, rewards, discount=0.9)
    rb.index(study_of(moves, rewards))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < moves.nbytes / 8


def test_results_pickle_print_and_draw():
    for result in rb.index(MOVES, REWARDS, discount=0.9), rb.solve(MOVES[0], REWARDS[0], horizon=2):
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result)
        assert copy.to_frame().equals(result.to_frame())
        assert "image/svg+xml" in copy._repr_html_()
    table = rb.index(MOVES, REWARDS, discount=0.9).to_frame()
    assert table.set_index(["arm", "state"])["index"][3, 2] == rb.index(MOVES[3], REWARDS[3], discount=0.9).index[2]


def test_rewards_by_next_state_are_one_arms_however_it_is_given():
    moves, rewards = random_arms(1, 2)[0][0], np.arange(8.0).reshape(2, 2, 2)
    expected = best_values(moves, (moves * rewards).sum(-1), 0.9)
    with pytest.warns(rb.ModelWarning, match="reward_axes"):
        assert_allclose(rb.solve(moves, rewards, discount=0.9, axes="action,state,next").value, expected)
    listed = [[sparse.csr_matrix(matrix) for matrix in array] for array in (moves, rewards)]
    assert_allclose(rb.solve(*listed, discount=0.9).value, expected)
    assert_allclose(
        rb.solve(listed[0], (moves * rewards).sum(-1).T, reward_axes="state,action", discount=0.9).value, expected
    )


def test_coinciding_axes_are_never_read_in_silence():
    with pytest.warns(rb.ModelWarning, match="axes"):
        rb.index(study_of(*random_arms(3, 2)))
    with pytest.warns(rb.ModelWarning, match="work_axes"):
        rb.index(MOVES[:4], REWARDS[:4], discount=0.9, work=[[0, 1], [0, 2], [0, 3], [0, 4]])


def test_masked_entries_are_refused():
    with pytest.raises(rb.ModelError, match="masked"):
        rb.index(list(np.ma.masked_less(MOVES[0], 0.1)), REWARDS[0], discount=0.9)


def test_a_sweeps_frame_names_its_cells_and_has_no_padding():
    study = {"discount": {"each": [0.5, 0.9]}, "arms": [{"family": "random", "states": states} for states in (1, 2)]}
    for table in rb.index(study).to_frame(), rb.solve(study).to_frame():
        assert table[["cell", "arm", "state"]].values.tolist() == [
            [cell, *row] for cell in (0, 1) for row in ([0, 0], [1, 0], [1, 1])
        ]


def test_several_actions_have_an_axis_of_their_own():
    # With one state, the indices are the gains for each further unit of work.
    moves, rewards, work = np.ones((3, 1, 1)), [[0], [3], [4]], [[0], [1], [2]]
    for keys in {}, {"tolerance": 1e-7}:
        found = rb.index(moves, rewards, work=work, discount=0.9, **keys)
        assert np.allclose(found.index, [[3], [1]])
        assert found.to_frame()[["action", "state"]].values.tolist() == [[1, 0], [2, 0]]
        assert rb.index(moves, rewards, work=work, horizon=4, **keys).index.shape == (4, 2, 1)


def test_a_witness_names_its_action():
    rng = np.random.default_rng(1)
    moves, rewards = rng.dirichlet(np.full(4, 0.2), size=(300, 3, 4)), rng.random((300, 3, 4))
    work = np.broadcast_to(np.arange(3.0)[:, None], rewards.shape)
    direct, by_study = (rb.index(moves, rewards, work=work, discount=0.99, **keys) for keys in ({}, {"seed": 0}))
    assert list(direct.witness) == list(by_study.witness)
    assert {witness.action for witness in direct.witness if witness} == {1, 2}
    for arm in np.flatnonzero(~direct.indexable):
        state, acts_at, rests_at, _, action = direct.witness[arm]
        taken = [
            rb.solve(moves[arm], rewards[arm], work=work[arm], discount=0.99, charge=charge).action[state]
            for charge in (acts_at, rests_at)
        ]
        assert taken[0] >= action > taken[1]


def test_allowed_is_a_reward_of_minus_infinity():
    rng = np.random.default_rng(2)
    moves, rewards = rng.dirichlet(np.ones(3), size=(20, 2, 3)), rng.random((20, 2, 3))
    allowed = rng.random((20, 2, 3)) < [[1], [0.6]]
    moves[~allowed] = 0
    found = rb.index(moves, rewards, allowed=allowed, discount=0.5).index
    assert np.array_equal(np.isneginf(found), ~allowed[:, 1])
    assert np.allclose(found, rb.index(moves, np.where(allowed, rewards, -np.inf), discount=0.5).index)
    assert rb.index(moves[0], rewards[0], allowed=allowed[0].tolist(), cooldown=2, discount=0.5).index.shape == (9,)
