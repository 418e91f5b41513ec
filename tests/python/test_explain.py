import pytest
import restless_bandits as rb
from numpy.testing import assert_array_equal
from support import random_arms

MOVES, REWARDS = random_arms(4, 3)


@pytest.mark.parametrize("verb", [rb.index, rb.solve])
def test_arrays_are_explained_on_standard_error(verb, capsys):
    verb(MOVES, REWARDS, discount=0.9, explain=True)
    assert "an arm to each vector lane" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("verb", "study", "task"),
    [
        (rb.run, "maintenance", "value of a policy"),
        (rb.allocate, "maintenance", "indices"),
        (rb.solvency, "poor-and-rich", "solvency game"),
    ],
)
def test_studies_are_explained_on_standard_error(verb, study, task, capsys):
    verb(study, explain=True)
    assert task in capsys.readouterr().err


def test_explaining_changes_no_index():
    explained = rb.index(MOVES, REWARDS, discount=0.9, explain=True)
    assert_array_equal(explained.index, rb.index(MOVES, REWARDS, discount=0.9).index)


def test_nothing_is_explained_unasked(capsys):
    rb.run("maintenance", progress=False)
    assert capsys.readouterr().err == ""


def test_a_refusal_is_explained_too(capsys):
    with pytest.raises(rb.ModelError):
        rb.solve("maintenance", charge=1e300, explain=True)
    assert "Methods tried" in capsys.readouterr().err
