"""Small scenarios that mix everything, each a function of one number."""

import random
from contextlib import suppress

from coordinator.errors import InputError
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from node_agent.schemes import BUILT_IN


def random_scenario(seed, most_slots=50):
    chance = random.Random(seed)
    pick, nodes, slots = chance.choice, chance.randint(2, 10), chance.randint(5, most_slots)
    listed = chance.random() < 0.25
    pairs = [[a * 2, b * 2] for a in range(nodes) for b in range(a)]
    scenario = {
        "seed": seed,
        "slots": slots,
        "topology": {"links": chance.sample(pairs, min(len(pairs), nodes + 2))}
        if listed
        else {
            "nodes": nodes,
            "seed": seed,
            "density": pick([1.2, 2.5]),
            "interference_range": pick([0, 0, 0.6, 1.3]),
        },
        "channel": {"mean_rate": pick([4, [1, 6], [10, 42]]), "sigma": pick([0, 3])},
        "traffic": {
            "flow_count": [1, 4],
            "streaming_load": pick([1, 4, 12]),
            "bursty_load": pick([0.5, 9]),
            "burst_start": [0, 10],
            "burst_length": 8,
            "process": pick(["poisson", "constant"]),
        },
        "routing": {
            "scheme": sorted(BUILT_IN)[seed % len(BUILT_IN)],
            "virtual_steps": pick([0, 7, most_slots // 2]),
            "epsilon": pick([0, 0.001, 0.5]),
            "evaporation": pick([0, 0.05]),
            "ageing": pick([1, 1.01]),
            "commodity_choice": pick(["all", "backlogged"]),
            "update_every": pick([0, 6, 15]),
            "update_when": pick(["changed", "always"]),
            "update_pause": pick([0, 2, 7]),
            "alpha": pick([1, 1.7]),
            "beta": pick([0, 1, 2.5]),
            "parts": [part for part in ("waiting", "pacing", "repair") if chance.random() < 0.8],
            **pick([{}, {"virtual_loads": [3, 7]}]),
        },
        "failures": {
            "model": pick(["none", "all-links", "bw-persist"] + ["local-persist"] * (not listed)),
            "max_probability": 0.7,
            "episode_length": 3,
            **pick([{}, {"episode_loss": 1}]),
        },
        "mobility": {
            "nodes": 0 if listed else pick([0, nodes // 2]),
            "every": pick([4, 11]),
            "steps": 5,
            "sigma": 0.3,
        },
        "events": [],
        **_queues(seed),
    }
    if not listed:
        _add_radio(scenario, random.Random(f"radio {seed}").choice)
    for slot in sorted(
        pick([0, slots // 2, chance.randrange(slots)]) for _ in range(pick([0, 6, 14]))
    ):
        tried = {**scenario, "events": [*scenario["events"], _event(chance, slot, nodes, listed)]}
        with suppress(InputError):  # such as a link that is not there
            World(load_scenario(tried))
            scenario = tried
    return scenario


def _queues(seed):
    """From a stream of their own, so that the rest of a seed's scenario is the same without them."""
    pick = random.Random(f"queues {seed}").choice
    limit, ttl = {"limit": pick([1, 3, 8, 30])}, {"ttl": pick([1, 2, 4])}
    return pick([{}, {}, {}, {"queues": limit}, {"queues": ttl}, {"queues": limit | ttl}])


def _add_radio(scenario, pick):
    """To a third of them. Each model reaches about 1.2 m, so that the places above still fit."""
    model = pick(
        [None] * 6
        + [
            {"model": "friis", "power_dbm": -33.7, "shadowing_db": 6},
            {"model": "two-ray", "power_dbm": -26.8, "antenna_height": 0.05},
            {"model": "log-distance", "power_dbm": -33},
        ]
    )
    if model:
        del scenario["topology"]["interference_range"], scenario["channel"]["mean_rate"]
        scenario["units"] = {"slot_seconds": pick([0.0004, 0.003, 0.01])}
        scenario["radio"] = {
            **model,
            "fading": pick(["none", "rayleigh", 3]),
            "rates": pick(["802.11a", "802.11n", [[-82, 2.5], [-78.5, 12]]]),
            "efficiency": pick([1, 0.6]),
            "interference_dbm": pick([0, -82, -86]),
        }


def _event(chance, slot, nodes, listed):
    a, b = (node * (1 + listed) for node in chance.sample(range(nodes + 1), 2))
    place = {} if listed else {"position": [chance.uniform(0, 2), chance.uniform(0, 2)]}
    action, keys = chance.choice(
        [
            ("leave", {"node": a}),
            ("join", {"node": a, **place}),
            ("join", {"node": a, **place}),
            ("move", {"node": a, **place}),
            ("link-down", {"link": [a, b]}),
            ("link-up", {"link": [a, b]}),
            ("set-rate", {"link": [a, b], "rate": 2.5}),
            ("add-flow", {"source": a, "destination": b, "rate": 3.5}),
        ]
    )
    return {"slot": slot, "action": action, **keys}
