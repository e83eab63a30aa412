"""By when each order must end, once work is held back."""

import numpy as np

from lotsim.model.flat import FlatShop, Floats


def end_limits(flat: FlatShop, ends: Floats, margins: Floats | float) -> Floats:
    """From the `ends` without holding back. One that only feeds others has until their limit."""
    limits = np.maximum(ends, np.where(np.isfinite(flat.jobs.due), flat.jobs.due, 0) - margins)
    feeders = {job: fed for job, fed in _fed(flat).items() if np.isinf(flat.jobs.due[job])}
    for _ in feeders:  # at most once for each level
        before = limits.copy()
        for job, fed in feeders.items():
            limits[job] = limits[[job, *fed]].max()
        if (limits == before).all():
            break
    return np.asarray(limits)


def _fed(flat: FlatShop) -> dict[int, list[int]]:
    """By order: those that need it, or use what it makes."""
    takers: dict[tuple[str, str | None], list[int]] = {}
    for number, job in enumerate(flat.shop.jobs):
        for operation in job.operations:
            for name in operation.needs:
                takers.setdefault(("order", name), []).append(number)
            for name in operation.uses:
                takers.setdefault(("material", name), []).append(number)
    return {
        number: fed
        for number, job in enumerate(flat.shop.jobs)
        if (fed := takers.get(("order", job.name), []) + takers.get(("material", job.makes), []))
    }
