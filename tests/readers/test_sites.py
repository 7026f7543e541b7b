import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reliable_hub_mpisppy import InputError, Network, Sites, read_limits, read_network, read_sites
from reliable_hub_mpisppy.options.loading import problem_from

XY = np.array([[0.0, 0], [3, 0], [0, 4]])
D = np.array([[0.0, 3, 4], [3, 0, 5], [4, 5, 0]])
NAMES = ["Arvik", "Belmo", "Corda"]
PLANE = Network(np.ones((3, 3)), D, NAMES, positions=XY, aliases=[["AR", "BE", "CO"]])
FLOWS = ",Arvik,Belmo\nArvik,0,7\nBelmo,9,0\n"


@pytest.mark.parametrize(
    "text",
    [
        "name,fixed_cost,status\n,$,\nCorda,1200.5,\nArvik,30,closed\n",
        "Sites of 2030\n\nSite;Opening cost (EUR);Candidate\ncorda;1.200,5 €;yes\nAR;30 €;No\n",
        "name,Corda,Arvik\nfixed cost,1200.5,30\nstatus,candidate,Closed\n",
    ],
)
def test_dialects_give_the_same_sites(text, write):
    sites = read_sites(write(text), PLANE)
    assert (sites.names, sites.status) == (("Corda", "Arvik"), ("candidate", "closed"))
    assert sites.fixed_cost.tolist() == [1200.5, 30]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Belmo,-1,", "row 3, column 2 is '-1'"),
        ("Belmo,,", "row 3, column 2 is empty"),
        ("Belmo,$1,", "row 3, column 2 .* one currency"),
        ("Belmu,1,", "row 3, column 1 .* Did you mean 'Belmo'"),
        ("AR,1,", "row 3, column 1 repeats 'Arvik' from row 2"),
        ("Belmo,1,opne", "row 3, column 3 is 'opne'"),
    ],
)
def test_a_bad_cell_is_named(row, words, write):
    with pytest.raises(InputError, match=words):
        read_sites(write(f"name,fixed_cost,status\nArvik,€5,\n{row}\n"), PLANE)


def test_columns_from_python_go_by_name():
    costs = pd.Series({"Belmo": 2, "Arvik": 1})
    sites = Sites("Arvik,Belmo", costs, 3, capacity={"Belmo": 9}, status={"Arvik": "open"})
    assert (sites.fixed_cost.tolist(), sites.handling_cost.tolist()) == ([1, 2], [3, 3])
    assert (sites.capacity.tolist(), sites.status) == ([math.inf, 9], ("open", "candidate"))
    frame = pd.DataFrame({"fixed_cost": costs})
    assert read_sites(frame, PLANE).names == ("Belmo", "Arvik")
    with pytest.raises(InputError, match="fixed cost of Belmo is missing"):
        Sites("Arvik,Belmo", {"Arvik": 1})


def test_a_new_place_is_measured_at_the_scale_of_the_network(caplog):
    sites = Sites(["AR", "Dunna"], failure=[0.1, 0.2], positions={"Dunna": (3, 4)})
    placed = sites.placed_in(PLANE.scaled(0.001))
    assert placed.distances[3] == approx([0.005, 0.004, 0.003, 0])
    assert (placed.failure.tolist(), placed.flows.sum()) == ([0.1, 0, 0, 0.2], 9)
    assert sites.placed_in(placed) is placed
    assert not caplog.text
    sites.placed_in(Network(PLANE.flows, D**2, ["AR", "B", "C"], positions=XY))
    assert "Dunna are estimated as 4 times" in caplog.text


def test_a_site_may_be_in_the_distances_alone(write):
    write(FLOWS, "net/flows.csv")
    write(",Corda,Arvik,Belmo\nCorda,0,4,5\nArvik,4,0,3\nBelmo,5,3,0\n", "net/distances.csv")
    given = {"network": "net", "sites": write("name,fixed_cost\nCorda,1\n", "net/sites.csv")}
    network = problem_from(given).network
    assert (list(network.names), network.distances.tolist()) == (NAMES, D.tolist())
    assert network.flows.tolist() == [[0, 7, 0], [9, 0, 0], [0, 0, 0]]


def test_the_nodes_table_holds_sites_only_on_request(write, caplog):
    write(FLOWS, "net/flows.csv")
    nodes = write("name,x,y,fixed_cost\nArvik,0,0,1\nBelmo,3,0,2\nCorda,0,4,3\n", "net/nodes.csv")
    problem = problem_from({"network": "net", "sites": nodes})
    assert (problem.fixed_costs.tolist(), caplog.text) == ([1, 2, 3], "")
    cut = problem_from({"network": "net", "sites": nodes, "first": 2})
    assert (len(cut.network), cut.sites.names) == (2, ("Arvik", "Belmo"))
    assert "leaves out the sites 'Corda'" in caplog.text
    read_network("net", flows=np.ones((3, 3)))
    assert "'fixed_cost'. To use them, give --sites" in caplog.text


def test_limits_are_named_by_their_rows(write):
    limits = read_limits(write("sites,min,max\nAR|belmo,1,\nCorda,,0\nTotal,1,0\n"), PLANE)
    assert [limit.describe(PLANE) for limit in limits] == [
        "t.csv, row 2 (at least 1 of Arvik, Belmo)",
        "t.csv, row 3 (at most 0 of Corda)",
    ]
    with pytest.raises(InputError, match="row 2, column 1 names 'Belmu'"):
        read_limits(write("sites,min,max\nArvik|Belmu,1,\n"), PLANE)
