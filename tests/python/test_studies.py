import json
import pickle
import subprocess

import numpy as np
import pandas as pd
import pytest
import restless_bandits as rb
from numpy.testing import assert_allclose, assert_array_equal
from support import COMMAND, HIDDEN, python, random_arms, study_of

MOVES, REWARDS = random_arms(4, 3)


def test_a_dictionary_gives_the_rows_of_the_command(tmp_path):
    study = study_of(
        MOVES,
        REWARDS,
        policies=["optimal", "index", "primal-dual"],
        discount={"each": np.array([0.5, 0.9])},
        relaxation_order=2,
    )
    results = rb.run(study)
    np.savez(tmp_path / "arms.npz", transitions=MOVES, rewards=REWARDS)
    saved = {**study, "discount": {"each": [0.5, 0.9]}, "arms": [{"family": "matrix", "file": "arms.npz"}]}
    (tmp_path / "study.json").write_text(json.dumps(saved))
    subprocess.run([COMMAND, "run", "study.json", "--out", "out"], cwd=tmp_path, check=True)
    for name, table in ("results", results.rows), ("summary", results.summary):
        pd.testing.assert_frame_equal(
            table, pd.read_csv(tmp_path / f"out/{name}.csv", float_precision="round_trip"), check_dtype=False
        )
    assert rb.run(tmp_path / "study.json").rows.equals(results.rows)


def test_a_folder_resumes_its_own_arrays_alone(tmp_path):
    first = rb.run(study_of(MOVES, REWARDS), out=tmp_path)
    assert rb.run(study_of(MOVES.copy(), REWARDS), out=tmp_path).rows.equals(first.rows)
    with pytest.raises(rb.ModelError, match="another study"):
        rb.run(study_of(MOVES, REWARDS + 1e-9), out=tmp_path)
    written = (tmp_path / "results.csv").read_text()
    (tmp_path / "results.csv").unlink()
    subprocess.run([COMMAND, "merge", tmp_path], check=True)
    assert (tmp_path / "results.csv").read_text() == written


def test_results_pickle_print_and_draw():
    results = pickle.loads(
        pickle.dumps(rb.run(study_of(MOVES, REWARDS, title="<b>\x1b", instances=2, policies=["index", "myopic"])))
    )
    assert "myopic" in repr(results) and "\x1b" not in repr(results)
    assert "image/svg+xml" in results._repr_html_() and "&lt;b&gt;" in results._repr_html_()


def test_tables_are_dictionaries_without_pandas():
    code = "rows = rb.run('maintenance').rows; print(type(rows).__name__, rows['value'].dtype, rows['status'][0])"
    assert python(code, before="sys.modules['pandas'] = sys.modules['scipy'] = None") == "dict float64 ok\n"


@pytest.mark.parametrize(
    "method, arms, budget", [("exact", 4, "exactly"), ("exact", 4, "at_most"), ("simulate", 40, "exactly")]
)
def test_a_function_that_gives_the_indices_is_the_index_policy(method, arms, budget):
    moves, rewards = random_arms(arms, 3)
    indices = rb.index(moves, rewards, discount=0.9).index

    def by_index(states):
        return indices[np.arange(arms), states]

    policies = ["index", by_index, "random", {"name": "tied", "priorities": np.ones_like}]
    keys = {"simulate": {"replications": 16}} if method == "simulate" else {}
    rows = rb.run(study_of(moves, rewards, policies=policies, method=method, budget={budget: 2}, **keys)).rows
    assert list(rows["policy"]) == ["index", "by_index", "random", "tied"] and set(rows["method"]) == {method}
    value, error = rows["value"], rows["error"]
    assert value[1] == pytest.approx(value[0], rel=1e-6) and value[2] < value[0] - error[0] - error[2]
    assert value[3] == pytest.approx(value[2], abs=2 * (error[2] + error[3]))


def test_a_faulty_function_ends_the_run(tmp_path):
    def run(function, **options):
        return rb.run(study_of(MOVES, REWARDS, policies=[function], instances=8), **options)

    with pytest.raises(ZeroDivisionError):
        run(lambda states: 1 // 0)
    with pytest.raises(rb.ModelError, match="each of the 4 arms"):
        run(lambda states: states[:2])
    with pytest.warns(rb.ModelWarning, match="NaN"):
        assert set(run(lambda states: states * np.nan).rows["status"]) == {"failed"}
    run(np.sqrt, out=tmp_path)
    with pytest.raises(rb.ModelError, match="another study"):
        run(np.sqrt, out=tmp_path)


def test_the_highest_indices_are_served_however_the_states_are_given():
    study = study_of(MOVES, REWARDS, budget={"exactly": 2})
    study["arms"][0].update(name="pump", state_names=["new", "worn", "broken"])
    states, words, names = [2, 0, 1, 1], ["broken", "new", "worn", "worn"], [f"pump-{arm}" for arm in range(4)]
    today = rb.index(MOVES, REWARDS, discount=0.9).index[range(4), states]
    table = pd.DataFrame({"name": names, "state": words})[::-1]
    for given in (
        states,
        np.array(states, float),
        words,
        np.array(words),
        dict(zip(names, states)),
        table,
        table.set_index("name")["state"],
    ):
        allocation = pickle.loads(pickle.dumps(rb.allocate(study, given)))
        assert_array_equal(allocation.action, today > np.median(today))
        assert_allclose(allocation.priority, today)
        assert list(allocation.rows["name"]) == names and allocation.budget_left == 0
    for given, words in ([0, 0, 3, 0], "arm 2"), ([0, 0.5, 0, 0], "arm 1"), ([0, 0], "2 states for 4"):
        with pytest.raises(rb.ModelError, match=words):
            rb.allocate(study, given)


def test_hidden_arms_are_allocated_on_their_beliefs():
    study = {"discount": 0.9, "budget": {"exactly": 1}, "arms": [{**HIDDEN, "copies": 2}]}
    beliefs = np.array([[0.1, 0.9], [0.8, 0.2]])
    found = rb.index({**study, "arms": [{**HIDDEN, "belief": beliefs}]})
    assert_allclose(rb.allocate(study, beliefs).priority, found.index[:, 0], atol=1e-6)


@pytest.mark.parametrize("method", ["policy-iteration", "linear-programming"])
def test_ruin_is_that_of_the_gamblers_formula(method):
    found = rb.solvency(
        [{"name": "bet", "payoffs": np.array([-1, 1]), "probabilities": [0.4, 0.6]}], [0, 3, 1e9], method=method
    )
    assert_allclose(found.log10_ruin, found.wealth * np.log10(2 / 3))
    assert list(found.action) == [None, "bet", "bet"] and found.tail["action"] == "bet"
    assert "image/svg+xml" in found._repr_html_()


@pytest.mark.parametrize("is_shared", [True, False])
def test_beliefs_follow_bayes_rule(is_shared):
    random = np.random.default_rng(1)
    moves, sensors = random_arms(101, 3)[0], random.dirichlet(np.ones(5), (2, 3))
    beliefs, actions, signals = (
        random.dirichlet(np.ones(3), 101),
        random.integers(2, size=101),
        random.integers(5, size=101),
    )
    own = moves[0, actions] if is_shared else moves[range(101), actions]
    weights = np.einsum("as,asn->an", beliefs, own) * sensors[actions, :, signals]
    update = pickle.loads(pickle.dumps(rb.BeliefFilter(moves[0] if is_shared else moves, sensors))).update
    assert_allclose(update(beliefs, actions, signals), weights / weights.sum(1, keepdims=True))
    signals[7] = 5
    with pytest.raises(rb.ModelError, match="arm 7.*signal"):
        update(beliefs, actions, signals)


def test_labels_decide_whose_state_is_whose():
    study, states = study_of(MOVES, REWARDS, policies=[lambda states: states + [0.4, 0.1, 0.3, 0.2]]), pd.Series(
        [0, 1, 2, 1]
    )
    for given in states, states[::-1], states.to_frame("state")[::-1], {"state": list(states)}:
        allocation = rb.allocate(study, given)
        assert_array_equal(allocation.rank, [4, 3, 1, 2])
        assert_allclose(allocation.priority, [0.4, 1.1, 2.3, 1.2])
    study["arms"][0]["state_names"] = ["1", "2", "3"]
    assert list(rb.allocate(study, [1, 2, 3, 2]).rows["state"]) == list(states)
    with pytest.raises(rb.ModelError, match="more than 2"):
        rb.allocate({**study, "policies": None, "arms": [HIDDEN]}, [[0.5, 0.5, 0.3]])


def test_copies_share_their_random_numbers_with_a_function():
    study = study_of(MOVES[0], REWARDS[0], budget={"exactly": 100}, method="simulate", simulate={"replications": 16})
    study["arms"][0].update(copies=100, start=[0.2, 0.3, 0.5])
    rows = rb.run({**study, "policies": ["index", np.sqrt]}).rows
    assert rows["difference"][1] == 0


def test_indices_under_a_horizon_keep_their_steps_when_no_arm_has_any():
    moves = np.eye(3)[[[0, 0, 2], [0, 2, 2]]]
    rewards = np.array([[0, 1, 3], [2, 0, 0]], float)
    found = rb.index({"horizon": 4, "arms": [{"family": "matrix", "transitions": moves, "rewards": rewards}]})
    assert found.index.shape == (1, 4, 3) and np.isnan(found.index).all()
    assert not found.indexable.any()


def test_a_function_that_draws_random_numbers_is_simulated():
    random = np.random.default_rng(1)
    study = study_of(MOVES[:2], REWARDS[:2], simulate={"replications": 50})
    found = rb.run({**study, "policies": [lambda states: random.random(len(states))]}, threads=1)
    assert list(found.rows["method"]) == ["simulate"]
