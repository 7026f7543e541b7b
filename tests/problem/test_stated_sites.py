"""What is stated of sites in Python is used as meant, or refused."""

import math

import pytest

from reliable_hub_mpisppy import InputError, LinkFailures, Problem, SiteLimit, Sites, read_network

NETWORK = read_network("demo").first(7)


@pytest.mark.parametrize(
    "names, reason",
    [({"Berlin": 5.0, "Athens": 1.0}, "a dict"), ({"Berlin", "Athens"}, "no order")],
)
def test_names_that_would_be_misread(names, reason):
    with pytest.raises(InputError, match=reason):
        Sites(names, fixed_cost=[1, 2])


def test_their_failures_count_beside_those_of_links():
    sites = Sites(["Berlin", "Belgrade"], failure={"Belgrade": 0.9})
    problem = Problem(NETWORK, 1, sites=sites, failures=LinkFailures(0.01))
    assert (problem.hazards.own[NETWORK.index["Belgrade"]], problem.hazards.link) == (0.9, 0.01)


def test_an_infinite_end_is_none():
    assert SiteLimit("Berlin", 1, math.inf) == SiteLimit("Berlin", min=1)


def test_the_count_stays_when_open_is_left_out_again():
    assert Problem(NETWORK, open=["Berlin", "Athens"]).changed(open=None).hubs == 2
