"""What is said about a sample of replications."""

import re
from math import pi, sqrt, tan
from statistics import NormalDist

import numpy as np

from lotsim.model.errors import InputError, quoted
from lotsim.model.fields import Number, Record
from lotsim.model.flat import Floats

_Z = NormalDist().inv_cdf(0.975)


class Summary(Record):
    """`ci95` is the 95% confidence interval of the mean."""

    mean: Number
    ci95: tuple[Number, Number]
    std: Number
    min: Number
    p10: Number
    p50: Number
    p90: Number
    p95: Number
    max: Number


def summarise(values: Floats) -> Summary:
    low, p10, p50, p90, p95, high = np.percentile(values, [0, 10, 50, 90, 95, 100]).tolist()
    mean, std = (low, 0.0) if low == high else (float(values.mean()), float(values.std(ddof=1)))
    margin = std and t_quantile(len(values) - 1) * std / sqrt(len(values))
    interval = (mean - margin, mean + margin)
    return Summary(
        mean=mean, ci95=interval, std=std, min=low, p10=p10, p50=p50, p90=p90, p95=p95, max=high
    )


def t_quantile(freedom: int) -> float:
    """Student's t at 97.5%: closed forms, then Abramowitz and Stegun's series 26.7.5."""
    if freedom <= 2:
        return tan(0.475 * pi) if freedom == 1 else 0.95 / sqrt(2 * 0.975 * 0.025)
    z = _Z
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return float(z + sum(term / freedom**power for power, term in enumerate(terms, 1)))


def wilson_interval(successes: int, count: int) -> tuple[float, float]:
    """The 95% interval of a chance. Unlike the usual one, it holds near 0 and 1."""
    centre = (successes + _Z**2 / 2) / (count + _Z**2)
    margin = _Z * sqrt(successes * (count - successes) / count + _Z**2 / 4) / (count + _Z**2)
    return (centre - margin if successes else 0.0, centre + margin if successes < count else 1.0)


class Statistic:
    """What a search under a scenario minimises: `mean`, or one like `p90` or `cvar90`."""

    def __init__(self, name: str) -> None:
        match = re.fullmatch(r"mean|(p|cvar)([5-9][0-9](?:\.[0-9]+)?)", name)
        if not match:
            raise InputError(
                f"statistic: {quoted(name)} is not known; use mean, a percentile from p50 to p99, "
                "or the mean above one, from cvar50 to cvar99"
            )
        self.name = name
        self._kind, self._level = match[1], float(match[2] or 0) / 100

    def of(self, values: Floats) -> Floats:
        """For each column."""
        if self._kind == "p":
            return np.asarray(np.quantile(values, self._level, axis=0))
        if not self._kind:
            return np.asarray(values.mean(axis=0))
        # The worst share of the runs, with the run on its edge counted in part.
        tail = (1 - self._level) * len(values)
        weights = np.clip(tail - np.arange(len(values)), 0, 1) / tail
        return np.asarray((weights[:, None] * np.sort(values, axis=0)[::-1]).sum(axis=0))

    @property
    def caution(self) -> float:
        """How many standard deviations above the mean it lies, for a normal distribution."""
        if not self._kind:
            return 0.0
        z = NormalDist().inv_cdf(self._level)
        return z if self._kind == "p" else NormalDist().pdf(z) / (1 - self._level)
