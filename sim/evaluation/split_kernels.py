"""`model/splitting.py`, compiled."""

from lotsim.model.splitting import next_size as _next_size
from lotsim.model.splitting import sublot_range as _sublot_range
from lotsim.sim.compiled.jit import inlined

next_size = inlined(_next_size)
sublot_range = inlined(_sublot_range)
