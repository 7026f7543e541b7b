"""Users' own failure models are checked, and sets of nodes are never misread."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from reliable_hub_mpisppy import (
    Bernoulli,
    FailureModel,
    Hazards,
    InputError,
    Network,
    NodeSets,
    Problem,
    Regions,
    Scenarios,
    solve,
)
from tests import truth
from tests.cases import as_problem, odd_case

FLAGS = [[False, True, True], [False, False, False], [True, False, False]]
NONE = Hazards.none(3)


def network(names="ABC"):
    return Network(np.ones((len(names),) * 2), 1 - np.eye(len(names)), names)


class Own:
    def __init__(self, hazards, phrase="my own"):
        self.hazards, self.describe = lambda _network: hazards(), lambda: phrase


def test_an_own_model_is_solved_as_it_says():
    case = odd_case(3, (), nodes=5, hubs=2, penalty=400)
    case.failure, case.regions = [0.1, 0, 0.3, 0.2, 0.1], [(0.2, [0, 1])]
    case.scenarios, case.link_failure = [(0.7, []), (0.3, [2, 4])], 0.1
    events = NodeSets([0.2, 0], [[1, 1, 0, 0, 0], [1] * 5])
    cases = NodeSets([0.7, 0.3], [[0] * 5, [0, 0, 1, 0, 1]])
    model = Own(lambda: Hazards(case.failure, events, cases, 0.1))
    assert isinstance(model, FailureModel)
    result = solve(as_problem(case).changed(failures=model))
    assert result.objective == pytest.approx(truth.optimum(case)[0])


@pytest.mark.parametrize(
    ("hazards", "words"),
    [
        (lambda: replace(NONE, own=[0, 1.5, 0]), "Own: the failure probability of B is 1.5"),
        (lambda: replace(NONE, own=[0, 0, -0.5]), "of C is -0.5"),
        (lambda: replace(NONE, own=[np.nan, 0, 0]), "of A is nan"),
        (lambda: replace(NONE, own=[0.1]), r"shape \(1,\)"),
        (lambda: replace(NONE, own=0.1), "each of 3 nodes"),
        (lambda: replace(NONE, own="high"), "not an array of numbers"),
        (lambda: replace(NONE, link=2), "link is 2"),
        (lambda: replace(NONE, link=None), "link is None"),
        (lambda: replace(NONE, events=NodeSets([0, 1, 1.5], FLAGS)), "event 3 is 1.5"),
        (lambda: replace(NONE, events=NodeSets([0.1], FLAGS)), r"\(3, 3\)"),
        (lambda: replace(NONE, events=NodeSets([0.1], [[True]])), "3 flags"),
        (lambda: replace(NONE, events=NodeSets([0.1], [[0, 1, 2]])), "down holds 2"),
        (lambda: replace(NONE, events=[]), "give NodeSets"),
        (lambda: replace(NONE, cases=NodeSets([1.5, -0.5, 0], FLAGS)), "case 1 is 1.5"),
        (lambda: replace(NONE, cases=NodeSets([0.2] * 3, FLAGS)), "sum to 0.6"),
        (lambda: replace(NONE, cases=NONE.events), "sum to 0;"),
        (lambda: NodeSets.named(network(), "Flood", [-0.5], ["A"]), "flood 1 is -0.5"),
        (lambda: NodeSets.named(network(), "Flood", [0.5], ["A", "B"]), "for 2 floods"),
        (lambda: {"own": [0.1] * 3}, "returns a dict"),
    ],
)
def test_a_faulty_model_is_refused_even_beside_one_that_would_hide_it(hazards, words):
    with pytest.raises(InputError, match=words):
        Problem(network(), 1, failures=[Bernoulli(1), Own(hazards)])


@pytest.mark.parametrize(
    ("model", "words"), [(Own(lambda: NONE, None), "describe"), (Bernoulli, "failures holds")]
)
def test_what_is_no_model_is_refused(model, words):
    with pytest.raises(InputError, match=words):
        Problem(network(), 1, failures=model)


@pytest.mark.parametrize("names", ["ABC", "123", "012", "210"])
@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_matrix_of_flags_is_read_in_every_form(names, kind):
    matrix = np.array(FLAGS, dtype=kind)
    framed = pd.DataFrame(matrix, columns=list(names)).iloc[:, ::-1]
    forms = [matrix, matrix.tolist(), list(matrix), pd.DataFrame(matrix), framed]
    forms += [framed.to_dict("records"), [row for _, row in framed.iterrows()]]
    for form in [*forms, matrix.astype(int).astype(str)]:
        assert Scenarios(form).hazards(network(names)).cases.down.tolist() == FLAGS
        assert Regions(form, [0.1] * 3).hazards(network(names)).events.down.tolist() == FLAGS


@pytest.mark.parametrize(
    ("names", "down", "meant"),
    [
        ("012", [[1, 2], [], [0]], FLAGS),
        (["1", "2", "12"], "12", [[False, False, True]]),
        ("012", [[0, 1]], [[True, True, False]]),
        ("123", [[1, 2, 3]], [[True] * 3]),
        ("123", [1, "2,3"], [FLAGS[2], FLAGS[0]]),
        ("12", [[0, 1]], [[False, True]]),
        ("01", [["0", "1"]], [[True, True]]),
    ],
)
def test_numbers_that_name_nodes_stay_names(names, down, meant):
    assert Scenarios(down).hazards(network(names)).cases.down.tolist() == meant


@pytest.mark.parametrize(
    ("names", "make", "words"),
    [
        ("123", lambda: Scenarios("12"), "'12', which is not a node"),
        ("123", lambda: Regions("12", [0.1, 0.1]), "2 probabilities for 1 region"),
        ("123", lambda: Scenarios(12), "scenarios are 12"),
        ("123", lambda: Scenarios({"1": 0.9, "2": 0.1}), "a dict"),
        ("123", lambda: Scenarios({"1", "2"}, [0.9, 0.1]), "no order"),
        ("123", lambda: Regions([["1"]], 0.1), "give a list"),
        ("123", lambda: Regions([["1"], ["2"]], {0: 0.1, 1: 0.2}), "give a list"),
        ("123", lambda: Scenarios([True, False, True]), "a row for each"),
        ("012", lambda: Scenarios([0, 1, 0]), "one row of 0 and 1"),
        ("01", lambda: Scenarios([[0, 1]]), "also names"),
        ("0123", lambda: Scenarios([[0, 1, 0]]), "3 flags for 4 nodes"),
        ("012", lambda: Scenarios([[0, 1, 0], [0, 1, 2]]), "Scenario 2"),
        ("123", lambda: Scenarios(pd.DataFrame({"1": [1], "p": [0.5]})), "0.5 under 'p'"),
        ("123", lambda: Scenarios(pd.DataFrame({"0": [0], "1": [1]})), "'0', which is not a node"),
    ],
)
def test_what_could_be_misread_is_refused(names, make, words):
    with pytest.raises(InputError, match=words):
        Problem(network(names), 1, failures=make())
