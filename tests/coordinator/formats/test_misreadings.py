"""Each kind of misreading, beyond the one case of it in `data/`: the right answer, or a word."""

import json
from pathlib import Path

import numpy as np
import pytest

from antbp.network.export import export
from coordinator.errors import InputError
from coordinator.scenario.loading import load_scenario, parse_settings
from coordinator.world.world import World
from tests.coordinator.formats.reading import (
    links_of,
    nodes_of,
    rates_of,
    read,
    refused,
    typed,
    warned,
)
from tests.support import DATA

ENDS, ROW = "source,target", ["A-B", "B-C"]
A_B = '"source": "A", "target": "B"'
NESTED = (
    '<node id="A"><graph><node id="X"/></graph></node><edge source="A" target="B"/><node id="B"/>'
)

# A file, its links, and words of its warning.
LINKS = [
    ("A,B\nB,C\n", ROW, None),
    ("X,A\nA,B\nB,X\n", ["A-B", "A-X", "B-X"], None),
    ("gate roof\nbarn mill\n", ["barn-mill", "gate-roof"], "If it is a header"),
    ("3 2\n0 1\n1 2\n", ["0-1", "1-2", "2-3"], "If it counts"),
    ("0 10 20\n1 30 40\n", ["0-10", "1-30"], "the header id x y"),
    ("% KONECT\n1 2\n2 3 # up\n", ["1-2", "2-3"], None),
    ("(0, 0) (0, 1) {'w': np.float64(2.0)}\n", ["(0, 0)-(0, 1)"], "'w'"),
    (f"# from,to\n{ENDS}\nA,B # a link\n  # B,D\nB,C\n", ROW, None),
    (f"# {ENDS}\nA,B\nB,C\n", ROW, None),
    (f'{ENDS}\nRoom #4,Room #5\n"#8",C\n', ["#8-C", "Room #4-Room #5"], None),
    (f"{ENDS}\nA,B\n#7,B\n", ["A-B"], "line 3: took '#7,B' for a comment"),
    (f'{ENDS},note\nA,B,"x\n# y"\nB,C,\n', ROW, None),
    ("0 1 0\n1 0 1\n0 1 0\n", ["0-1", "1-2"], None),
    ("0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", ["0-1", "1-2", "2-3"], None),
    ("A,B,C\n0,1,0\n1,0,1\n0,1,0\n", ROW, None),
    ('"A" "B" "C"\n"A" 0 1 0\n"B" 1 0 1\n"C" 0 1 0\n', ROW, None),
    ("   4  5  6\n4  0  1  0\n5  1  0  1\n6  0  1  0\n", ["4-5", "5-6"], None),
    (",X,Y,Z\nX,0,1,0\nY,1,0,1\nZ,0,1,0\n", ["X-Y", "Y-Z"], None),
    ("node,A,B,C\nA,0,1,0\nB,1,0,1\n", ROW, "one way only"),
    (",A,B,C\nA,,x,\nB,,,x\nC,,,\n", ROW, None),
    (",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,0,0\n", ROW, "1 link one way only"),
    ("Mesh\n;A;B;C;Total\nA;;2,5;;2,5\nB;2,5;;4;6,5\nC;;4;;4\nTotal;2,5;6,5;4;13\n", ROW, "totals"),
    (",P,Q\nP,0,1\nR,1,0\n", ["P-Q", "P-R"], "only a column for 'Q', 'R'"),
    ("0 1 3 \n0 3 1 \n1 2 2 \n2 3 4 \n", ["0-1", "0-3", "1-2", "2-3"], "'weight'"),
    (",a,b\n0,5,6\n1,6,7\n", ["5-6", "6-7"], None),
    (f"{ENDS},rate\nA,B,3\nB,C,4\nSumme,,7\n", ROW, "left out 'Summe'"),
    (f"{ENDS}\nA,Total\n", ["A-Total"], "took 'Total' for a node"),
    (f"{ENDS},status\nA,B,up\nB,C,Up\nC,D,DOWN\n", ROW, "1 dead link"),
    (f"{ENDS},status\nA,B,planned\nB,C,up\n", ROW, "'status'"),
    (f"{ENDS},comment\nA,B,new\nB,C,\n", ROW, None),
    (f"{ENDS}\n1,2\n01,3\n", ["01-3", "1-2"], "'01' and '1' are different nodes"),
    (f"{ENDS}\nGate,B\ngate\u200b,C\n", ["B-Gate", "C-gate\u200b"], "are different nodes"),
    (f"{ENDS}\naa00.0000.0001,B\nAA-00-00-00-00-01,C\n", ["AA-00-00-00-00-01-B", "AA-00-00-00-00-01-C"], None),
    (f"{ENDS}\nfd00::1,B\nFD00:0::0001,C\n", ["B-FD00:0::0001", "C-FD00:0::0001"], None),
    ("name,x,y,z\nA,0,0,0\nB,0,0,1\nC,0,0,2\n", ROW, None),
    ("name,x,y,z\nA,0,0,0\nB,1,0,9\nC,2,0,\n", ROW, "heights are ignored"),
    ("name,x (km),y (km)\nA,0,0\nB,1,0\nC,2,0\n", ROW, "not converted"),
    ("name,x,y,range\nA,0,0,5\nB,1,0,5\nC,2,0,5\n", ROW, "ignored 'range'"),
    ("name,x,y\nA,13.40,52.52\nB,13.41,52.53\n", ["A-B"], "look like degrees"),
    ('{"nodes": [{"name": 1}, {"name": 2}, {"name": 3}], "links": [{"source": 1, "target": 3}]}', ["1-3"], None),
    ('{"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"source": 0, "target": 1}]}', ["A-B"], None),
    (f'{{"nodes": [{{"name": "X", "k": "A"}}, {{"name": "Y", "k": "B"}}], "links": [{{{A_B}}}]}}', ["X-Y"], None),
    ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": "001", "target": 2.0}]}', ["1-2"], None),
    ('{"nodes": [{"id": "A"}], "links": [{"source": "A", "target": "B"}]}', ["A-B"], "only links name: 'B'"),
    (f'{{"type": "NetworkGraph", "metric": "airtime", "links": [{{{A_B}, "cost": 9}}]}}', ["A-B"], "'cost'"),
    ('graph { edge [style=invis]; A -- C; subgraph s { edge [style=solid]; B:p -- {A C} } }', ROW, "1 invisible edge"),
    ('/* x */ strict digraph "g" { "A" -> B -> C; B [label="\\N"] }', ROW, None),
    ('graph { A [pos="0,0!"]; B [pos="1,0"]; C [pos="2,0"] }', ROW, None),
    ("graph {" + "subgraph {" * 14 + "A -- B -- C" + "}" * 15, ROW, None),
    (f"<graphml><graph>{NESTED}</graph></graphml>", ["A-B"], "2 of its 3 nodes"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "links", "warning"), LINKS, ids=range(len(LINKS)))
def test_the_links_of_a_file(text, links, warning):
    world = typed(text)
    assert links_of(world) == links
    assert warned(world, warning) if warning else world.warnings == []


# A column, its cells, their rates with 0 for a dead link, and words of the warning.
SCALES = [
    ("tq", "255 1 51", [42, 1, 8.4], None),
    ("tq", "1 0.5", [42, 21], None),
    ("tq", "100% 50%", [42, 21], None),
    ("TQ [0-255]", "51 102", [8.4, 16.8], None),
    ("tq", "51 85", [8.4, 14], "out of 255"),
    ("tq (%)", "1 0.5", [1, 1], "If 1 is perfect"),
    ("etx", "1024 4096 4194304", [42, 10.5, 0], "divided by 1024"),
    ("etx", "1 4096 INFINITE inf 0", [42, 0, 0, 0, 0], "4 dead links"),
    ("etx", "128 256", [1, 1], "quality_scale"),
    ("etx", "0.5 2", [42, 21], "cannot be below 1"),
    ("rate (packets/slot)", "3 4", [3, 4], None),
    ("rate", "0 0.001", [0, 0.01], "raised 1 rate"),
]


@pytest.mark.parametrize(("column", "cells", "rates", "warning"), SCALES)
def test_a_scale_is_the_columns(column, cells, rates, warning):
    rows = "".join(f"hub,n{at},{cell}\n" for at, cell in enumerate(cells.split()))
    world = typed(f"{ENDS},{column}\n{rows}")
    assert rates_of(world) == {f"hub-n{at}": rate for at, rate in enumerate(rates) if rate}
    assert warned(world, warning) if warning else world.warnings == []


@pytest.mark.parametrize(
    ("column", "cells", "scale"), [("etx", (128, 256), 128), ("tq", (100, 50), 100)]
)
def test_the_user_can_give_the_scale(column, cells, scale):
    text = f"{ENDS},{column}\nA,B,{cells[0]}\nB,C,{cells[1]}\n"
    world = typed(text, topology__quality_scale=scale)
    assert (rates_of(world), world.warnings) == ({"A-B": 42, "B-C": 21}, [])


@pytest.mark.parametrize(
    ("entries", "rate"),
    [
        ("A>B:1 B>A:4", 10.5),
        ("A>B:1 B>A:0", None),
        ("A>B:0 A>B:2", 21),
        ("A>B:1 B>A:2 A>B:4 B>A:4", 21),
        ("A>B:0 B>A:0 A>B:2 B>A:1", 21),
        ("A>B:4 B>A:4 a2>b2:1 b2>a2:2", 21),
        ("A>B:4 B>A:4 a2>b2:1 b2>a2:0", 10.5),
    ],
)
@pytest.mark.parametrize("quality", [True, False])
def test_a_pair_has_its_best_radio_and_a_radio_its_worse_direction(entries, rate, quality):
    links = [entry.replace(":", ">").split(">") for entry in entries.split()]
    graph = {
        "type": "NetworkGraph",
        "metric": "ETX",
        "nodes": [{"id": name, "local_addresses": [f"{name.lower()}2"]} for name in "AB"],
        "links": [{"source": a, "target": b, "cost": float(etx) or 2**22} for a, b, etx in links],
    }
    world = typed(json.dumps(graph), topology__link_quality=quality, channel__mean_rate=42)
    assert rates_of(world) == ({"A-B": rate if quality else 42} if rate else {})


@pytest.mark.parametrize(
    "place",
    [
        "6.5,-1.25",
        '"6,5","-1,25"',
        "6°30'N,1°15'W",
        "N 6 30 00,W 1 15",
        "6:30:00,-1:15",
        "6.5°,1° 15′ 0″ w",
    ],
)
def test_degrees_however_they_are_written(place):
    points = typed(f"name,lat,lon\nA,6.5,-1.25\nB,{place}\n").initial.positions
    assert np.ptp(points, axis=0).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("coordinates", "metres"), [("lon-lat", 71), ("lat-lon", 110), ("plane", 0)]
)
def test_the_user_can_say_what_x_and_y_are(coordinates, metres):
    table = typed("x,y\n10,50\n10.001,50\n", topology__coordinates=coordinates)
    trace = typed("0 10 50\n0 10.001 50\n", "walk.txt", topology__coordinates=coordinates)
    for world in (table, trace):
        assert np.ptp(world.initial.positions, axis=0).max() == pytest.approx(metres, abs=1.3)
        assert not warned(world, "degrees")


FCD = """<fcd-export>
<timestep time="1:0:00.00"><vehicle id="0" x="10.00001" y="50.00001"/><container id="c" x="0" y="0"/></timestep>
<timestep time="1:0:01.00"><person id="0" x="10.00001" y="50.00101"/></timestep>
<timestep time="1:0:02.00"><vehicle id="0" x="10.00001" y="50.00001"/>
<person id="0" x="10.00001" y="50.00101"/></timestep>
</fcd-export>"""


def test_floating_car_data_that_starts_late_in_degrees_with_a_gap_and_a_person():
    late = typed(FCD, "walk.xml", topology__range=112)
    for words in ("mobility.start=3600", "x is taken as the longitude", "persons", "'container'"):
        assert warned(late, words)
    assert nodes_of(late, 199) == []
    assert not warned(late, "ends at slot")
    world = typed(FCD, "walk.xml", topology__range=112, mobility__start=3600)
    assert [nodes_of(world, slot) for slot in (9, 10, 20)] == [
        ["0"],
        ["person 0"],
        ["0", "person 0"],
    ]
    assert links_of(world, 199) == ["0-person 0"]
    assert warned(world, "ends at slot 20")
    assert links_of(typed(FCD, "walk.xml", topology__range=110, mobility__start=3600), 20) == []


def test_the_guess_at_sumo_can_be_confirmed_or_undone():
    text = (DATA / "formats" / "02-sumo.ns2.tcl").read_text()
    for dialect, nodes in (("sumo", 1), ("ns-2", 4)):
        world = typed(text, "walk.tcl", mobility__dialect=dialect, topology__range=55, slots=90)
        assert (len(nodes_of(world)), world.warnings) == (nodes, [])
    assert nodes_of(typed(text.replace("$node_(", "$node_(car."), "walk.tcl"), 30) == [
        "car.0",
        "car.1",
    ]


def test_a_pause_at_the_start_is_not_sumo():
    moves = [(0, 0, 0, 0), (5, 0, 400, 9), (0, 1, 30, 0), (5, 1, 300, 9)]
    text = "".join(f"$node_({n}) set X_ {30 * n}\n$node_({n}) set Y_ 0\n" for n in (0, 1))
    text += "".join(f'$ns_ at {t} "$node_({n}) setdest {x} 0 {v}"\n' for t, n, x, v in moves)
    assert typed(text, "walk.tcl").layout.trace.at(6)[:, 0].tolist() == pytest.approx([9, 39])


def test_four_numbers_with_no_height_are_a_speed_and_a_status():
    world = typed(
        '$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$ns_ at 0 "$node_(0) setdest 90 0 5 1"\n',
        "walk.tcl",
    )
    assert world.layout.trace.at(2).tolist() == [[10, 0]]
    assert warned(world, "status")


def test_core_and_cooja_in_their_other_forms():
    core = (DATA / "formats" / "10-core.xml").read_text()
    older = core.replace("node1=", "node_one=").replace("node2=", "node_two=")
    assert links_of(typed(older.replace('"275"', '"400"'))) == ["n1-n2", "n1-n4", "n2-n4", "n4-n5"]
    assert links_of(typed(core.replace('loss="0.0"', 'loss="100"'))) == ["n1-n2", "n2-n4"]
    assert warned(typed(core, topology__range=9), "topology.range is ignored")
    switched = typed(core.replace("WIRELESS_LAN", "SWITCH"))
    assert links_of(switched) == ["n1-wlan3", "n2-wlan3", "n4-n5", "n4-wlan3"]
    emane = core.replace("WIRELESS_LAN", "EMANE")
    assert "topology.range=N" in refused(emane)
    assert links_of(typed(emane, topology__range=200)) == ["n1-n2", "n2-n4", "n4-n5"]
    cooja = (DATA / "formats" / "10-cooja.csc").read_text()
    assert links_of(typed(cooja.replace("<z>0.0", "<z>31", 1))) == ["2-3", "2-4"]
    edge = "DirectedGraphMedium<edge><source>1</source><dest><radio>3</radio><ratio>0.5</ratio></dest></edge>"
    assert rates_of(typed(cooja.replace("UDGM", edge))) == {"1-3": 21}


def test_a_traffic_matrix_and_the_columns_of_flows():
    world = typed(
        "from/to,3,4,Total\n0,100,200,300\n3,50,0,50\n", "flows.csv", traffic__rate_scale=0.01
    )
    assert [flow[:3] for flow in world.flows] == [(0, 3, 1), (0, 4, 2)]
    assert warned(world, "1 node to itself")
    assert warned(typed("0 1 0\n0 0 2\n1 0 0\n", "flows.txt"), "packets a slot")
    text = "from,to,demand (Mbit/s),start (s),end\n0,1,2,3,50\nTotal,,2,,\n"
    assert "traffic.rate_column" in refused(text, "flows.csv")
    world = typed(text, "flows.csv", traffic__rate_column="demand")
    assert [flow[:4] for flow in world.flows] == [(0, 1, 2, 3)]
    for words in ("'demand (Mbit/s)' is taken", "'start (s)' is taken", "ignored 'end'", "'Total'"):
        assert warned(world, words)


REFUSALS = [
    ("Origin Site,Peer\ngate,roof\n", "it starts with 'Origin Site,Peer'"),
    ("Foo Bar\n1 2\n2 3\n", "it starts with 'Foo Bar'"),
    (",P,Q,R\nP,0,?,1\nQ,1,0,0\nR,1,0,0\n", "line 2: the cell for 'Q' is '?'"),
    ("0 1 2\n1 2\n2\n", "line 2: '1 2' has 2 cells"),
    ("0 1 {'w': open('x')}\n", "is no dictionary of plain values"),
    ("0 1 {" + "[" * 5000 + "}\n", "is no dictionary of plain values"),
    (f"{ENDS}\nA,#N/A\n", "line 2: target is #N/A"),
    (f"{ENDS},rate\nA,B,1 5\n", "line 2: rate is '1 5'"),
    (f"{ENDS},rate\nA,B,1e9\n", "topology.rate_scale=4.2e-08"),
    (f"{ENDS},tq (%)\nA,B,200\n", "a TQ is 200"),
    ("name,x,y\nA,6°5',1\n", "latitude and longitude"),
    ("name,lat,lon\nA,6°75',1\n", "line 2: latitude"),
    ("name,lat,lon\nA,6E,1N\n", "line 2: longitude"),
    (
        '{"nodes": [{"id": "A"}], "links": [{"source": "X", "target": "Y"}]}',
        "its links name 'X', 'Y'",
    ),
    ('{"elements": 1, "style": 2}', "has the keys 'elements', 'style'"),
    ('{"nodes": [{"nodeinfo": {}}]}', "hopglass"),
    ('{"links": [{"localIP": "192.0.2.1"}]}', 'no "topology"'),
    ("Table: Links\nLocal IP\tRemote IP\n", "no `Table: Topology`"),
    ("<osm/>", "this XML is <osm>"),
    ("<gexf/>", "read_gexf"),
    ("<routes/>", "--fcd-output"),
    ("<fcd-export/>", "Name it as mobility.file"),
    ("%%MatrixMarket matrix\n3 3 1\n1 2\n", "Matrix Market"),
    ("*Vertices 2\n", "Pajek"),
    ("0.1 CONN 1 2 up\n", "the ONE"),
    ("graph { a -- b }\ngraph { c }\n", "2 graphs"),
    ("graph {\na -- b\nc -- }\n", "line 3: this DOT is broken in or after 'c -- }'"),
    ("graph { a } b -- c\n", "this DOT is broken"),
    ("graph " + "{" * 100_000, "nested too deeply"),
    ('{"vis":' * 100_000, "nested too deeply"),
    *((f"<{root}>" + "<a>" * 100_000, "nested too deeply") for root in ("scenario", "simconf")),
    *(
        (f'<!DOCTYPE a [<!ENTITY a "aa">]><{root}>&a;</{root}>', "entity")
        for root in ("scenario", "simconf")
    ),
]


@pytest.mark.parametrize(("text", "words"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_refusal_says_what_it_saw(text, words):
    assert words in refused(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<fcd-export>" + "<a>" * 100_000, "nested too deeply"),
        ('<!DOCTYPE a [<!ENTITY a SYSTEM "x">]><fcd-export>&a;</fcd-export>', "entity"),
        ('<fcd-export><timestep time="-1"/></fcd-export>', "is negative"),
        ("id,x,y\n0,1,2\n1,3,4\n", "Name it as topology.file"),
        ("some words\n", "found no movements: it starts with 'some words'"),
    ],
    ids=range(5),
)
def test_so_does_that_of_a_trace(text, words):
    assert words in refused(text, "walk.txt")


@pytest.mark.parametrize(
    "name", ["10-points.geojson", "10-core.xml", "10-plain.dot", "10-sumo.fcd.xml"]
)
def test_the_limit_on_nodes_holds(name, monkeypatch):
    monkeypatch.setattr("coordinator.scenario.limits.NODES", 3)
    assert "at most 3 nodes" in refused((DATA / "formats" / name).read_text() + " ", name)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"slots": 100, "topology": {"links": [[0, 1]]}}', "this is JSON"),
        ("---\ntopology:\n  nodes: 5\n", "this is YAML"),
        ('{"nodes": [{"id": 1}]}', "--set topology.file"),
        ("source,target\na,b\n", "--set topology.file"),
        ('[topology]\nfile = "data\\mesh.csv"\n', "has backslashes"),
        ('[topology]\nfile = "data\\"\n', "has backslashes"),
        ('[topology]\nfile = "data\\net.csv"\n', "takes a backslash"),
        ("slots = 1,5\n", "in 'slots = 1,5'"),
        ("[topology]\nnodes: 5\n", "line 2"),
    ],
)
def test_a_scenario_that_is_not_toml(text, words):
    Path("s.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        load_scenario("s.toml")
    assert words in str(caught.value)


def test_a_backslash_in_a_flag():
    with pytest.raises(InputError, match="takes a backslash"):
        parse_settings(['topology.file="C:\\Users\\me\\net.csv"'])


def test_listed_positions_in_degrees():
    topology = {"positions": [[50.001, 10], [50.002, 10]]}
    assert warned(World(load_scenario({"topology": topology})), "look like degrees")
    assert World(load_scenario({"topology": topology | {"coordinates": "plane"}})).warnings == []


@pytest.mark.parametrize("form", ["graphml", "json"])
def test_an_export_keeps_host_names(form):
    world = read(DATA / "formats" / "01-meshviewer.json")
    export(world, world.initial, 0, Path(f"out.{form}"))
    again = read(f"out.{form}")
    assert (again.names.labels, again.names.aliases) == (world.names.labels, world.names.aliases)
    assert (rates_of(again), again.warnings) == (rates_of(world), [])


def test_a_key_for_files_is_not_ignored_in_silence():
    assert warned(typed(f"{ENDS}\nA,B\n", mobility__start=5), "mobility.start is ignored")
    assert "they have 'speed'" in refused(f"{ENDS},speed\nA,B,1\n", topology__rate_column="sped")
