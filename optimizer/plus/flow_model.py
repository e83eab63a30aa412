"""The tables of the polish's one-pass decode under floor rules."""

import numpy as np

from lotsim.model.flat import FlatShop, Floats
from lotsim.optimizer.plus.kernels.data import Index
from lotsim.optimizer.plus.kernels.flow_decode import (
    BATCH,
    FIRST_BATCH,
    LENGTH,
    LIST_OUT,
    NO_LIST,
    OWNER,
    FlowModel,
)
from lotsim.optimizer.plus.tuning import SURROGATE


def flow_model(flat: FlatShop, run_calendars: Index, first_tool_row: int) -> FlowModel:
    rules, operations = flat.flow, flat.operations
    # A lot of very many batches is taken to go on in fewer, larger ones.
    size = np.maximum(rules.transfer, 1).astype(np.int64)
    batch = rules.transfer * -(-rules.lot // (size * SURROGATE.most_batches))
    # The pieces of an operation that has begun are taken to go on together.
    sends = (rules.transfer > 0) & (operations.quantity == rules.lot)
    sends &= (operations.quantity == np.roll(operations.quantity, -1)) & (rules.lot > 0)
    list_out = np.where(sends, 2 * operations.job + np.arange(len(batch)) % 2, NO_LIST)
    list_in = np.append(NO_LIST, list_out[:-1])
    users = np.bincount(
        rules.tools,
        np.repeat(operations.max_sublots, np.diff(rules.first_tool)),
        len(rules.tool_counts),
    )
    units = np.clip(users, 1, rules.tool_counts)
    return FlowModel(
        rules=rules,
        steps=np.column_stack([operations.attend, batch, list_in, list_out]).astype(np.int32),
        release=operations.release,
        run_calendars=run_calendars,
        first_tool_row=(first_tool_row + np.append(0, units.cumsum())).astype(np.int32),
        has_batches=bool(sends.any()),
    )


def empty_lists(flat: FlatShop, flow: FlowModel | None, samples: int) -> Floats:
    """Two lists of batches for each job, which its operations take in turn."""
    if flow is None or not flow.has_batches:
        return np.zeros((samples, 0, FIRST_BATCH))
    sends = flow.steps[:, LIST_OUT] != NO_LIST
    batches = flat.flow.lot[sends] // flow.steps[sends, BATCH] + flat.operations.max_sublots[sends]
    lists = np.zeros((samples, 2 * len(flat.jobs.due), FIRST_BATCH + 2 * batches.max()))
    lists[:, :, OWNER], lists[:, :, LENGTH] = -1, FIRST_BATCH
    return lists
