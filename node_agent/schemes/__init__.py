"""The built-in schemes, each in a file under the name that a scenario uses."""

from node_agent.schemes.aco import Aco
from node_agent.schemes.ant_baseline import AntBaseline
from node_agent.schemes.ant_bp import AntBP
from node_agent.schemes.ant_bp_mirror import AntBPMirror
from node_agent.schemes.ant_bp_novirt import AntBPNovirt
from node_agent.schemes.ant_bp_plus import AntBPPlus
from node_agent.schemes.ant_ideal import AntIdeal
from node_agent.schemes.bp import BP
from node_agent.schemes.edr import Edr
from node_agent.schemes.shortest_path import ShortestPath
from node_agent.schemes.sp_bp import SpBP
from node_agent.schemes.sp_bp_plus import SpBPPlus
from node_agent.schemes.sp_bp_shared import SpBPShared
from node_agent.traits import Declared, Traits, traits_from

BUILT_IN: dict[str, type[Traits]] = {
    "ant-bp": AntBP,
    "ant-bp-mirror": AntBPMirror,
    "ant-bp-novirt": AntBPNovirt,
    "sp-bp": SpBP,
    "ant-baseline": AntBaseline,
    "ant-ideal": AntIdeal,
    "aco": Aco,
    "ant-bp-plus": AntBPPlus,
    "shortest-path": ShortestPath,
    "bp": BP,
    "edr": Edr,
    "sp-bp-shared": SpBPShared,
    "sp-bp-plus": SpBPPlus,
}


def traits_of(name: str, declared: Declared | None = None) -> type[Traits]:
    """This never loads a user's scheme, which has the traits that it `declared` when it was."""
    return BUILT_IN.get(name) or (traits_from(declared) if declared else Traits)
