"""The built-in schemes, by the names that a scenario uses."""

from node_agent.schemes.ants import Aco, AntBaseline, AntIdeal
from node_agent.schemes.base import Scheme
from node_agent.schemes.counts import AntBP, AntBPMirror, AntBPNovirt, SpBP
from node_agent.schemes.plus import AntBPPlus

BUILT_IN: dict[str, type[Scheme]] = {
    "ant-bp": AntBP,
    "ant-bp-mirror": AntBPMirror,
    "ant-bp-novirt": AntBPNovirt,
    "sp-bp": SpBP,
    "ant-baseline": AntBaseline,
    "ant-ideal": AntIdeal,
    "aco": Aco,
    "ant-bp-plus": AntBPPlus,
}
