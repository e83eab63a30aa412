"""Bills of material: what is short, the orders that would make it, and which order feeds which."""

from lotsim.model.bills.feeding import Feed as Feed
from lotsim.model.bills.feeding import feeds as feeds
from lotsim.model.bills.netting import shortfalls as shortfalls
from lotsim.model.bills.proposing import make_missing as make_missing
from lotsim.model.bills.proposing import proposal_lines as proposal_lines
from lotsim.model.bills.proposing import require_supply as require_supply
