"""The bound is that of the whole programme, written out naively for small networks."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from antbp.capacity.bound import bound_at
from antbp.capacity.budget import Budget
from antbp.capacity.cliques import Conflicts
from antbp.capacity.odd_sets import overfull_odd_sets
from antbp.capacity.rates import curves_of
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.support import cases, line


def plenty():
    return Budget(1e12, 1e6)


def small_world(seed, sigma=0, interference=0):
    chance = random.Random(seed)
    nodes = chance.randint(5, 8)
    topology = {"nodes": nodes, "seed": seed, "density": chance.choice([1.5, 3])}
    traffic = {"flow_count": [2, 12], "bursty_share": 0, "streaming_load": chance.choice([2, 30])}
    scenario = {
        "seed": seed,
        "topology": {**topology, "interference_range": interference},
        "channel": {"sigma": sigma, "max_deviation": 4, "mean_rate": [0.1, 20]},
        "traffic": traffic,
    }
    return World(load_scenario(scenario))


def conflict_graph(links, near):
    near = {frozenset(pair) for pair in near}
    graph = nx.empty_graph(len(links))
    for (i, ours), (j, theirs) in combinations(enumerate(links), 2):
        if any(a == b or {a, b} in near for a in ours for b in theirs):
            graph.add_edge(i, j)
    return graph


def odd_sets(links):
    nodes = {node for link in links for node in link}
    for size in range(3, len(nodes) + 1, 2):
        for chosen in map(set, combinations(nodes, size)):
            yield [n for n, link in enumerate(links) if chosen.issuperset(link)], size // 2


def naive(world, goal, by_schedules):
    """A variable for each flow on each direction of each link, and no constraint left for later."""
    state, rows = world.initial, []  # each a sum of named variables, and its limit
    links, flows = state.links.tolist(), list(enumerate(state.flows))
    for f, flow in flows:
        for node in state.present - {flow.destination}:  # what comes in must go out
            row = {("sent", f): 1} if node == flow.source else {}
            for a, b in (ends for link in links if node in link for ends in (link, link[::-1])):
                row[f, a, b] = 1 if b == node else -1
            rows.append((row, 0))
        wanted = {"scale": flow.rate, ("sent", f): -1}
        rows.append((wanted, 0) if goal == "scale" else ({("sent", f): 1}, flow.rate))
    curves = curves_of(world.scenario, [state], plenty())
    for n, (a, b) in enumerate(links):
        load = {(f, *ends): 1 for f, _ in flows for ends in ((a, b), (b, a))}
        for rate in curves.rates[n]:
            excess = np.maximum(curves.rates[n] - rate, 0) @ curves.chances[n]
            rows.append(({**load, ("time", n): -rate}, excess))
    conflicts = conflict_graph(links, state.interference.tolist())
    if by_schedules:
        schedules = list(map(frozenset, nx.find_cliques(nx.complement(conflicts))))
        rows.append((dict.fromkeys(schedules, 1), 1))
        rows += [({("time", n): 1} | {s: -1 for s in schedules if n in s}, 0) for n in conflicts]
    else:
        sets = [*((clique, 1) for clique in nx.find_cliques(conflicts)), *odd_sets(links)]
        rows += [({("time", n): 1 for n in members}, most) for members, most in sets]
    names = list(dict.fromkeys(name for row, _ in rows for name in row))
    gains = {"scale": 1} if goal == "scale" else {("sent", f): 1 for f, _ in flows}
    matrix = [[row.get(name, 0) for name in names] for row, _ in rows]
    return -linprog([-gains.get(name, 0) for name in names], matrix, [most for _, most in rows]).fun


@pytest.mark.parametrize("seed", cases(range(150), quick=6))
def test_it_is_the_best_mix_of_all_schedules(seed):
    world = small_world(seed, sigma=seed % 2 * 2)
    bound = bound_at(world)
    assert bound.goodput == pytest.approx(naive(world, "goodput", by_schedules=True), rel=1e-5)
    assert bound.scale == pytest.approx(naive(world, "scale", by_schedules=True), rel=1e-5)
    assert sum(each.share for each in bound.bottlenecks) == pytest.approx(1, abs=1e-4)
    assert not bound.left_out


@pytest.mark.parametrize("seed", cases(range(150), quick=4))
def test_under_interference_it_has_every_clique_and_odd_set(seed):
    world = small_world(seed, sigma=seed % 2 * 2, interference=0.3 + seed % 3 * 0.3)
    bound = bound_at(world)
    for goal, value in (("goodput", bound.goodput), ("scale", bound.scale)):
        assert value == pytest.approx(naive(world, goal, by_schedules=False), rel=1e-5)
        assert value >= naive(world, goal, by_schedules=True) * (1 - 1e-7)


def test_an_overfull_odd_set_is_found_just_when_there_is_one():
    chance, verdicts = np.random.default_rng(1), set()
    for seed in range(60):
        ring = nx.cycle_graph(5 + seed % 4)
        links = np.array(nx.compose(ring, nx.gnm_random_graph(9, 4, seed)).edges)
        times = chance.random(len(links)) / 4 + [ring.has_edge(*link) for link in links] * np.ones(
            1
        )
        times /= np.bincount(links.ravel(), times.repeat(2)).max()
        broken = any(times[inside].sum() > most + 1e-9 for inside, most in odd_sets(links.tolist()))
        assert bool(overfull_odd_sets(links, times, 1e-9, plenty(), thorough=True)) == broken
        verdicts.add(broken)
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", cases(range(100), quick=10))
def test_the_fullest_clique_is_found(seed):
    links, near = (np.array(nx.gnm_random_graph(24, 30, 2 * seed + n).edges) for n in (0, 1))
    times = np.random.default_rng(seed).integers(0, 100, len(links)).astype(float)
    graph = conflict_graph(links.tolist(), near.tolist())
    fullest = max(times[clique].sum() for clique in nx.find_cliques(graph))
    conflicts = Conflicts(24, links, near, plenty())
    assert not conflicts.overfull_cliques(times / (fullest + 0.5), 0, plenty(), thorough=True)
    found = conflicts.overfull_cliques(times / (fullest - 0.5), 0, plenty(), thorough=True)
    assert {times[clique].sum() for clique in found} == {fullest}
    assert all(graph.has_edge(*pair) for clique in found for pair in combinations(clique, 2))


@pytest.mark.parametrize("corrected", [True, False])
@pytest.mark.parametrize(
    ("mean", "sigma", "most"),
    [
        (26.3, 3, 9),
        (0.1, 3, 9),
        (0.6, 0, 9),
        (4.2, 3, 9),
        (1e5, 3, 9),
        (20, 400, 900),
        (9e4, 2e4, 5e4),
    ],
)
def test_a_curve_is_what_the_best_slots_carry(mean, sigma, most, corrected):
    scenario = load_scenario(line(2, mean, channel={"sigma": sigma, "max_deviation": most}))
    world, slots = World(scenario if corrected else scenario.uncorrected()), 400_000
    rates = np.sort(world.rates(world.initial, range(slots))[:, 0])[::-1]
    curves = curves_of(world.scenario, [world.initial], plenty())
    assert (np.diff(curves.rates) <= 0).all() and curves.chances.sum() == pytest.approx(1)
    assert curves.peaks[0] >= rates[0]
    for share in (0.01, 0.05, 0.3, 0.5, 1):
        carried = np.interp(share, curves.times[0], curves.carried[0])
        chance = 4 * rates.std() / slots**0.5 + 1e-9
        assert carried == pytest.approx(rates[: int(share * slots)].sum() / slots, abs=chance)
