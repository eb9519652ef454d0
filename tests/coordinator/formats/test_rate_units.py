"""Rates with a unit, in cells and in headings, in every format that has rates."""

import json
from pathlib import Path

import pytest

from antbp.network.export import export
from tests.coordinator.formats.reading import rates_of, read, refused, typed, warned

UNITS = {"units__slot_seconds": 0.01}  # with 1,500 bytes, 54 Mbit/s are 45 packets a slot
HEADINGS = {
    "rate (Mbit/s)": 54,
    "Rate [kbps]": 54_000,
    "rate（Mbit/s）": 54,
    "rate_mbps": 54,
    "RATE_MBPS": 54,
    "rateMbps": 54,
    "Rate in Mbit/s": 54,
    "rate (in Gb/s)": 0.054,
    "rate_mbit_per_s": 54,
    "rate.Mbit.s.": 54,
    "Mbit/s": 54,
    "(Mbit/s)": 54,
    "rate (MB/s)": 6.75,
    "rate_MBps": 6.75,
    "rate (packets/s)": 4500,
    "rate (packets a slot)": 45,
    "rate": 45,
}


def in_json(*attributes):
    links = [{"source": "a", "target": "bc"[n], **each} for n, each in enumerate(attributes)]
    return json.dumps({"nodes": [{"id": name} for name in "abc"], "links": links})


def in_graphml(key, value):
    return (
        f'<graphml><key id="r" for="edge" attr.name="{key}" attr.type="string"/>'
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/>'
        f'<edge source="a" target="b"><data key="r">{value}</data></edge></graph></graphml>'
    )


def means(world):
    return world.initial.means.tolist()


def offered(text, **settings):
    return [flow.rate for flow in typed(text, "flows.csv", **settings).flows]


@pytest.mark.parametrize("heading", HEADINGS)
def test_a_heading_gives_the_unit(heading):
    value = HEADINGS[heading]
    for text in (
        f"source,target,{heading}\na,b,{value}\n",
        in_json({"properties": {heading: value}}),
        in_graphml(heading, value),
        f'graph {{ a -- b ["{heading}"={value}] }}',
        f"a b {{'{heading}': {value}}}\n",
    ):
        world = typed(text, **UNITS)
        assert means(world) == [45] and not world.assumptions, text
    assert offered(f"source,destination,{heading}\n0,1,{value}\n", **UNITS) == [45]


@pytest.mark.parametrize("cell", ["54 Mbit/s", "54Mbps", "5.4e7 bit/s", "54\xa0Mbits/sec"])
def test_a_cell_gives_the_unit(cell):
    for text in (
        f"source,target,rate\na,b,{cell}\n",
        f"source,target,rate (kbit/s)\na,b,{cell}\n",
        f"source target rate\nx y {cell}\n",
        f"p q {cell}\n",
        f"p,q,{cell}\n",
        f",p,q\np,0,{cell}\nq,{cell},0\n",
        in_json({"rate": cell}),
        in_graphml("rate", cell),
        f'graph {{ a -- b [rate="{cell}"] }}',
        "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 "
        f'rate "{cell.replace(chr(0xA0), " ")}" ] ]',
    ):
        assert means(typed(text, **UNITS)) == [45], text
    assert offered(f"source,destination,rate\n0,1,{cell}\n", **UNITS) == [45]
    assert offered(f"from/to,1,2\n0,{cell},0\n1,,{cell}\n", **UNITS) == [45, 45]


def test_each_link_has_its_own_unit_and_a_table_one_decimal_mark():
    world = typed(in_json({"rate (Mbit/s)": 54}, {"rate (kbit/s)": 600}), **UNITS)
    assert rates_of(world) == {"a-b": 45, "a-c": 0.5}
    text = "source;target;rate\na;b;1.200 kbit/s\na;c;0,6 Mbit/s\na;d;0 Mbit/s\n"
    assert rates_of(typed(text, **UNITS)) == {"a-b": 1, "a-c": 0.5}


def test_a_matrix_has_its_unit_in_the_corner():
    assert means(typed("Mbps,p,q\np,0,54\nq,54,0\n", **UNITS)) == [45]
    world = typed("from/to (kbit/s),1,2\n0,600,1200\n1,0,0\n", "flows.csv", **UNITS)
    assert [flow.rate for flow in world.flows] == [0.5, 1] and not world.assumptions


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("capacity (Mbit/s)", "capacity"),
        ("capacity_mbps", "capacity"),
        ("capacity_mbps", "capacity_mbps"),
        ("capacity", "capacity (Mbit/s)"),
    ],
)
def test_the_named_column_is_converted(heading, column):
    text = f"source,target,rate,{heading}\n0,1,7,54\n"
    assert means(typed(text, topology__rate_column=column, **UNITS)) == [45]
    assert offered(text, traffic__rate_column=column, **UNITS) == [45]


def test_an_ignored_column_gets_the_flag_that_converts_it():
    world = typed("source,target,speed\na,b,54e6\n", **UNITS)
    assert warned(world, "--set 'topology.rate_column=speed (bit/s)'")
    world = typed("source,target,hops,speed\na,b,1,54 Mbit/s\n", **UNITS)
    assert warned(world, "--set topology.rate_column=speed")


@pytest.mark.parametrize("units", [{}, UNITS])
def test_a_scale_converts_a_column_alone(units):
    text = "source,target,rate (Mbit/s)\n0,1,54\n"
    world = typed(text, topology__rate_scale=0.5, **units)
    assert means(world) == offered(text, traffic__rate_scale=0.5, **units) == [27]
    assert warned(world, "where [units] makes it 0.833333") == bool(units)
    assert not typed(text, topology__rate_scale=0.8333, **units).assumptions


def test_a_mixture_of_cells_with_and_without_a_unit_is_told_of():
    text = "source,target,rate\na,b,54 Mbit/s\na,c,20\n"
    world = typed(text, **UNITS)
    assert means(world) == [45, 20] and warned(world, "line 3: took 1 rate with no unit")
    world = typed(text, topology__rate_scale=2, **UNITS)
    assert means(world) == [45, 40] and warned(world, "rate_scale is not applied")


def test_without_units_a_heading_is_read_as_it_was_and_gets_the_cure():
    text = "# survey\nsource,target,rate (Mbit/s)\n0,1,54\n"
    for name in ("net.csv", "flows.csv"):
        [warning] = typed(text, name).assumptions
        assert warning.startswith(f"{name}, line 2:") and "Add a [units] table" in warning
    assert means(read("net.csv")) == offered(text) == [54]
    world = typed("source,target,rate_mbps\n0,1,54\n")
    assert warned(world, "drawn at random") and warned(world, "Add a [units] table")


@pytest.mark.parametrize("name", ["net.csv", "flows.csv"])
@pytest.mark.parametrize(
    ("heading", "cell", "units", "words"),
    [
        ("rate", "54 Mbit/s", {}, ["line 2", "no [units]", "--set units.slot_seconds"]),
        ("rate", "54 baud", UNITS, ["line 2", "'54 baud' has an unknown unit", "Mbit/s"]),
        ("rate", "54 MB/S", UNITS, ["line 2", "unknown unit"]),
        ("rate (baud)", "54", UNITS, ["line 1", "unknown unit", "rate_scale"]),
        ("rate", "400 Gbit/s", UNITS, ["line 2", "333,333 packets", "Lower units.slot_seconds"]),
        ("rate (Gbit/s)", "1e400", UNITS, ["line 2", "from 0 to"]),
        ("rate", "-1 Mbit/s", UNITS, ["line 2", "from 0 to"]),
        ("rate", "54000000", UNITS, ["limit", "rate (bit/s)"]),
    ],
)
def test_a_bad_rate_gets_its_place_and_cure(name, heading, cell, units, words):
    message = refused(f"source,target,{heading}\n0,1,{cell}\n", name, **units)
    assert all(word in message for word in words), message


def test_flows_in_a_unit_need_units():
    message = refused("source,target,rate_mbps\n0,1,2\n", "flows.csv")
    assert "line 1" in message and "Add a [units] table" in message


def test_a_link_too_slow_for_its_slots_is_raised():
    world = typed("source,target,rate\na,b,300 bit/s\n", **UNITS)
    assert means(world) == [0.01] and warned(world, "Raise units.slot_seconds")


@pytest.mark.parametrize("name", ["out.graphml", "out.json"])
def test_an_export_reads_back_with_and_without_units(name):
    world = typed("source,target,rate (Mbit/s)\na,b,54\nb,c,5.5\n", units__slot_seconds=0.007)
    export(world, world.initial, 0, Path(name))
    for units in ({}, {"units__slot_seconds": 0.007}):
        again = read(name, **units)
        assert means(again) == means(world) == [31.5, 77 / 24] and not again.assumptions
