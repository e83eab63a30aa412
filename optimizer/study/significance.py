"""Whether differences between algorithms are more than chance."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from lotsim.model.flat import Floats

ALPHA = 0.05


class Duel(NamedTuple):
    """Wilcoxon's signed-rank test. `better` is None unless Holm's p is below `ALPHA`."""

    first: str
    second: str
    p: float
    holm_p: float
    better: str | None


class Verdicts(NamedTuple):
    """`friedman_p` needs three algorithms. `blocks` says what was paired, and how many of them."""

    blocks: str
    mean_ranks: dict[str, float]
    friedman_p: float | None
    duels: list[Duel]


def holm(p_values: list[float]) -> list[float]:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(
        np.array(p_values)[order] * np.arange(len(order), 0, -1)
    )
    return [min(1.0, float(p)) for p in adjusted]


def compare(labels: list[str], losses: Floats, blocks: str) -> Verdicts:
    """`losses` has a row per block and a column per algorithm, and lower is better."""
    losses = losses.round(12)
    ranks = dict(zip(labels, stats.rankdata(losses, axis=1).mean(axis=0).tolist(), strict=True))
    friedman = None
    if len(labels) > 2 and len(losses) > 1:
        differ = np.ptp(losses, axis=1).any()
        friedman = float(stats.friedmanchisquare(*losses.T).pvalue) if differ else 1.0
    couples = list(combinations(range(len(labels)), 2))
    gaps = [gap[gap != 0] for gap in (losses[:, a] - losses[:, b] for a, b in couples)]
    p_values = [float(stats.wilcoxon(gap).pvalue) if len(gap) > 1 else 1.0 for gap in gaps]
    duels = []
    for (a, b), gap, p, adjusted in zip(couples, gaps, p_values, holm(p_values), strict=True):
        winner = b if np.sign(gap) @ stats.rankdata(np.abs(gap)) > 0 else a
        duels.append(
            Duel(labels[a], labels[b], p, adjusted, labels[winner] if adjusted < ALPHA else None)
        )
    return Verdicts(blocks, ranks, friedman, duels)
