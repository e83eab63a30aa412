"""The twin of `rules/setups.py`."""

from lotsim.model.flat import Floats
from lotsim.model.flat.flow import COLUMN, FAMILY, NO_FAMILY, OWN_SETUP, ROW, STEP, FlowRules
from lotsim.sim.compiled.jit import inlined


@inlined
def changeover(rules: FlowRules, setups: Floats, last: int, pair: int) -> float:
    """`last` is the machine's last row of `setup_keys`."""
    keys = rules.setup_keys
    if keys[last, STEP] == keys[pair, STEP]:
        return 0.0
    if keys[pair, FAMILY] != NO_FAMILY and keys[last, FAMILY] == keys[pair, FAMILY]:
        return float(rules.within_family[pair])
    entry = rules.changeovers[keys[last, ROW] + keys[pair, COLUMN]]
    return float(setups[pair] if entry == OWN_SETUP else entry)
