"""IGD and hypervolume, against the union of all fronts on a shop."""

from collections.abc import Sequence

import moocore
import numpy as np
from numpy.typing import ArrayLike

from lotsim.model.flat import Floats

REFERENCE_POINT = 1.1


class Yardstick:
    """Scales each objective so that the union spans 0 to 1."""

    def __init__(self, fronts: Sequence[ArrayLike]) -> None:
        union = np.unique(np.vstack(fronts), axis=0)
        self._low, spread = union.min(axis=0), np.ptp(union, axis=0)
        self._spread = np.where(spread > 1e-9 * np.abs(self._low), spread, np.inf)
        self._best = self._scaled(union)[:1]
        if union.shape[1] > 1:
            self._best = moocore.filter_dominated(self._scaled(union))

    def igd(self, front: ArrayLike) -> float:
        """The mean distance from the union's non-dominated points to the nearest of `front`."""
        points = self._scaled(front)
        return float(moocore.igd(points, ref=self._best) if points.shape[1] > 1 else points.min())

    def hypervolume(self, front: ArrayLike) -> float:
        points = self._scaled(front)
        if points.shape[1] == 1:
            return max(0.0, REFERENCE_POINT - float(points.min()))
        return float(moocore.hypervolume(points, ref=[REFERENCE_POINT] * points.shape[1]))

    def _scaled(self, front: ArrayLike) -> Floats:
        return np.asarray((np.asarray(front) - self._low) / self._spread)
