"""A linear mixed model, which pulls what rests on few runs towards the others of its kind.

Each run has  y = effects of its columns + its routing time's own effect + noise.
Variances are found by MacKay's fixed point for the marginal likelihood.
"""

from dataclasses import dataclass

import numpy as np

from lotsim.model.flat import Floats, Ints

FREE = 0
"""The kind of a column that is not pulled towards anything."""

_FREE_VARIANCE = 25.0
_USUAL_VARIANCE = 0.1**2  # counts as one more effect of each kind, so that none is ruled out
LEAST_VARIANCE = 1e-8
_LEAST_REPEATS = 10  # to tell a routing time's own effect from noise
_MOST_ROUNDS = 30
_TAILS = 2


@dataclass(frozen=True)
class Design:
    """Runs of one routing time differ only in the last columns, which are the workers'."""

    y: Floats
    routing: Ints
    """Of each run."""
    by_routing: Floats
    """The first columns, with a row for each routing time."""
    by_run: Floats
    kinds: Ints
    """Of each column. Those of one kind share a variance."""


@dataclass(frozen=True)
class Solution:
    effects: Floats
    covariance: Floats
    squares: Floats
    """By routing time: the sum of its squared residuals."""
    freedom: Floats
    """By routing time: the degrees of freedom that its residuals have."""
    surprise: Floats
    """By routing time: how many standard deviations it lies from what the others predict."""


def solve(design: Design, noise_groups: Ints) -> Solution:
    """Routing times in one of `noise_groups` share the variance of their noise."""
    routing, kinds = design.routing, design.kinds
    counts = np.bincount(routing)
    mean_y = np.bincount(routing, design.y) / counts
    mean_shares = np.zeros((len(counts), design.by_run.shape[1]))
    np.add.at(mean_shares, routing, design.by_run / counts[routing, None])
    between = np.hstack([design.by_routing, mean_shares])
    within, within_y = design.by_run - mean_shares[routing], design.y - mean_y[routing]
    last = slice(design.by_routing.shape[1], None)

    noise = np.full(len(counts), design.y.var() + LEAST_VARIANCE)
    own = float(noise[0]) / 4 if len(routing) - len(counts) >= _LEAST_REPEATS else 0.0
    prior = np.where(kinds == FREE, _FREE_VARIANCE, _USUAL_VARIANCE)
    for _ in range(_MOST_ROUNDS):
        weight = 1 / (noise / counts + own)
        weighted = within / noise[routing, None]
        precision = between.T @ (between * weight[:, None]) + np.diag(1 / prior)
        precision[last, last] += weighted.T @ within
        pull = between.T @ (weight * mean_y)
        pull[last] += weighted.T @ within_y
        covariance = np.linalg.inv(precision)
        effects = np.linalg.solve(precision, pull)

        gap = mean_y - between @ effects
        unexplained = np.maximum(1 - weight * ((between @ covariance) * between).sum(axis=1), 1e-9)
        noise_share = weight * noise / counts
        residuals = within_y - within @ effects[last] + (noise_share * gap)[routing]
        leverage = ((within @ covariance[last, last]) * weighted).sum(axis=1)
        squares = np.bincount(routing, residuals**2).astype(float)
        freedom = counts - 1 + noise_share * unexplained - np.bincount(routing, leverage)

        before = np.concatenate([noise, prior, [own + noise.min()]])
        pooled = np.bincount(noise_groups, squares) / np.bincount(noise_groups, freedom)
        noise = np.maximum(pooled, LEAST_VARIANCE)[noise_groups]
        own *= float(((weight * gap) ** 2).sum() / (weight * unexplained).sum())
        known = np.bincount(kinds, 1 - covariance.diagonal() / prior)
        by_kind = (np.bincount(kinds, effects**2) + _USUAL_VARIANCE) / (known + 1)
        # As under Student's t, one that is far out is pulled less.
        spread = (_TAILS * by_kind[kinds] + effects**2 + covariance.diagonal()) / (_TAILS + 1)
        prior = np.where(kinds == FREE, _FREE_VARIANCE, spread)
        if np.allclose(np.concatenate([noise, prior, [own + noise.min()]]), before, 0.02, 0):
            break
    return Solution(effects, covariance, squares, freedom, gap * np.sqrt(weight / unexplained))
