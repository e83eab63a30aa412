"""How actual run times compare with planned ones, by machine, worker and product."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from math import exp, expm1, log, sqrt
from statistics import NormalDist, fmean, median

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.model.shop import Shop
from lotsim.scenarios.disturbances.time_noise import TimeNoise
from lotsim.scenarios.fitting import regression
from lotsim.scenarios.fitting.regression import FREE, LEAST_VARIANCE, Design
from lotsim.scenarios.fitting.result import DRAWS, Estimate, WrongTime, interval, rounded
from lotsim.scenarios.fitting.runs import RoutingTime, Run

LEAST_RUNS = 10
"""To estimate anything."""
LEAST_OWN_RUNS = 3
"""For a figure of its own."""
_LEAST_FOR_SPREAD = 20  # degrees of freedom
_CLEARLY = 3.5  # standard deviations, since many are looked at
_SUSPECT = 2.0
_LEAST_EFFECT = 0.02  # that is worth an entry in the scenario
_WRONG_BY = 1.05  # at the near end of its interval
_MOST_COLUMNS = 400
_MOST_WORK = 2e9  # runs times columns squared
_KINDS = ("machine", "worker", "product")

Column = tuple[str, str | RoutingTime]


def log_ratio(run: Run) -> float:
    return log(run.actual / run.planned)


def _parts_of(run: Run) -> dict[Column, float]:
    """What it belongs to. Workers have it by their share of its time."""
    routing, whole = run.routing, sum(run.by_worker.values())
    shares: dict[Column, float] = {("worker", w): t / whole for w, t in run.by_worker.items() if t}
    shares["machine", routing.machine] = shares["product", routing.product] = 1.0
    return shares | {("routing", routing): 1.0}


def implausible(runs: Sequence[Run]) -> list[bool]:
    """Whether each is so far from its like that it must be a slip, such as a forgotten end."""
    alike: dict[object, list[float]] = defaultdict(list)
    for run in runs:
        for key in (run.routing, run.routing.machine, None):
            alike[key].append(log_ratio(run))
    usual = {key: median(own) for key, own in alike.items() if len(own) >= 3 or key is None}
    gaps, by_machine = [], defaultdict(list)
    for run in runs:
        centre = usual.get(run.routing, usual.get(run.routing.machine, usual[None]))
        gaps.append(abs(log_ratio(run) - centre))
        by_machine[run.routing.machine].append(gaps[-1])
    overall = median(gaps or [0.0])
    # 7.5 median deviations are 5 standard ones.
    limits = {m: max(log(3), 7.5 * overall, 7.5 * median(own)) for m, own in by_machine.items()}
    return [gap > limits[run.routing.machine] for run, gap in zip(runs, gaps, strict=True)]


class Times:
    """The model of `runs`. A figure holds with the other things typical, which is their median."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs = runs
        self._parts = [_parts_of(run) for run in runs]
        self._counts = Counter(column for parts in self._parts for column in parts)
        self._examples = {run.routing: run for run in runs}
        self._routings = list(self._examples)
        self._y = np.array([log_ratio(run) for run in runs])
        self._choose_model()
        self._draw()

    def _choose_model(self) -> None:
        """Only what clearly differs gets a spread, or as a routing time a factor, of its own."""
        most = min(_MOST_COLUMNS, int(sqrt(_MOST_WORK / len(self._runs))))
        enough = [c for c, count in self._counts.most_common() if count >= LEAST_OWN_RUNS]
        usual = [column for column in enough if column[0] in _KINDS][:most]
        self._groups: Ints = np.zeros(len(self._routings), np.int32)
        self._solve(usual)
        self._groups = self._noise_groups()
        if self._groups.any():
            self._solve(usual)
        order = np.argsort(-abs(self._fit.surprise))[
            : 1 + min(most // 4, len(self._routings) // 20)
        ]
        suspects: list[Column] = [
            ("routing", self._routings[index])
            for index in order
            if abs(self._fit.surprise[index]) > _SUSPECT
            and self._counts["routing", self._routings[index]] >= LEAST_OWN_RUNS
        ]
        if suspects:
            # A wrong time makes all look doubtful, so it is judged by a model that leaves it out.
            self._solve([*usual, *suspects])
            scores = abs(self._fit.effects) / np.sqrt(self._fit.covariance.diagonal())
            self._solve(usual + [own for own in suspects if scores[self._columns[own]] > _CLEARLY])

    def _solve(self, columns: Sequence[Column]) -> None:
        ordered = sorted(columns, key=lambda column: (column[0] == "worker", column))
        self._columns = {column: index for index, column in enumerate(ordered, 1)}
        first = 1 + sum(kind != "worker" for kind, _ in ordered)
        numbers = {routing: index for index, routing in enumerate(self._routings)}
        routing = np.array([numbers[run.routing] for run in self._runs], np.int32)
        by_routing = np.zeros((len(numbers), first))
        by_routing[:, 0] = 1
        by_run = np.zeros((len(routing), 1 + len(ordered) - first))
        for row, parts in enumerate(self._parts):
            for column, share in parts.items():
                index = self._columns.get(column, 0)
                if index >= first:
                    by_run[row, index - first] = share
                else:
                    by_routing[routing[row], index] = 1
        kinds = [FREE, *(_KINDS.index(k) + 1 if k in _KINDS else FREE for k, _ in ordered)]
        self._design = Design(self._y, routing, by_routing, by_run, np.array(kinds, np.int32))
        self._fit = regression.solve(self._design, self._groups)

    def _noise_groups(self) -> Ints:
        """By routing time. Group 0 has the machines whose spread does not stand out."""
        _, machine = np.unique([r.machine for r in self._routings], return_inverse=True)
        freedom = np.bincount(machine, self._fit.freedom)
        squares = np.bincount(machine, self._fit.squares) + LEAST_VARIANCE * freedom
        groups = np.zeros(len(freedom), np.int32)
        while True:
            rest = freedom[groups == 0].sum() - freedom
            able = np.flatnonzero((groups == 0) & (np.minimum(freedom, rest) >= _LEAST_FOR_SPREAD))
            others = (squares[groups == 0].sum() - squares[able]) / rest[able]
            # Paulson's approximation of the F distribution.
            root = np.cbrt(squares[able] / freedom[able] / others)
            own, theirs = 2 / (9 * freedom[able]), 2 / (9 * rest[able])
            scores = abs((1 - theirs) * root - (1 - own)) / np.sqrt(own + theirs * root**2)
            if not len(able) or scores.max() < _CLEARLY:
                return groups[machine]
            groups[able[scores.argmax()]] = groups.max() + 1

    def _draw(self) -> None:
        """Values that the reports leave plausible. Each interval is taken from these."""
        self._rng = rng = np.random.default_rng(0)
        fit, groups = self._fit, self._groups
        freedom = np.maximum(np.bincount(groups, fit.freedom), 1.0)
        doubt = freedom / rng.chisquare(freedom, (DRAWS, len(freedom)))
        self._variances = np.minimum(np.bincount(groups, fit.squares) / freedom * doubt, 25.0)
        self._group_of = {r.machine: int(g) for r, g in zip(self._routings, groups, strict=True)}
        values, vectors = np.linalg.eigh(fit.covariance)
        normal = rng.standard_normal((DRAWS, len(values))) * np.sqrt(doubt[:, :1])
        effects = fit.effects + (normal * np.sqrt(values.clip(0))) @ vectors.T
        # From here on, these are logarithms of means, and a wider spread has a larger mean.
        self._relative = {column: effects[:, index] for column, index in self._columns.items()}
        for machine, group in self._group_of.items():
            if ("machine", machine) in self._relative:
                wider = (self._variances[:, group] - self._variances[:, 0]) / 2
                self._relative["machine", machine] = self._relative["machine", machine] + wider
        self._typical = effects[:, 0] + self._variances[:, 0] / 2
        for kind in _KINDS:
            if own := [column for column in self._relative if column[0] == kind]:
                centre = np.median([self._relative[column] for column in own], axis=0)
                self._typical = self._typical + centre
                self._relative |= {column: self._relative[column] - centre for column in own}

    def has_figure(self, kind: str, name: str) -> bool:
        return (kind, name) in self._columns

    def estimates(self) -> list[Estimate]:
        found = [_estimate("time", np.exp(self._typical), len(self._runs))]
        for kind in _KINDS:
            for (own_kind, name), relative in self._relative.items():
                if own_kind == kind:
                    names = {"machines": (name,)} if kind == "machine" else {kind: name}
                    draws, count = np.exp(self._typical + relative), self._counts[kind, name]
                    found.append(_estimate("time", draws, count, names))
        for group, variance in enumerate(self._variances.T):
            machines = [machine for machine, own in self._group_of.items() if own == group]
            count = sum(self._counts["machine", machine] for machine in machines)
            spread = np.sqrt(np.expm1(variance))
            found.append(_estimate("spread", spread, count, {"machines": machines * bool(group)}))
        return found

    def wrong_times(self) -> list[WrongTime]:
        """Each by its own runs alone, at the pace of a typical worker."""
        design, found = self._design, []
        workers = [draws for (kind, _), draws in self._relative.items() if kind == "worker"]
        paces = np.array(workers).reshape(len(workers), DRAWS)
        for index in np.flatnonzero(np.bincount(design.routing) >= LEAST_OWN_RUNS):
            routing, own = self._routings[index], design.routing == index
            variance, count = self._variances[:, self._group_of[routing.machine]], int(own.sum())
            chance = self._rng.standard_normal(DRAWS) * np.sqrt(variance / count)
            pace = design.by_run[own].mean(axis=0) @ paces
            ratio = np.exp(design.y[own].mean() - pace + variance / 2 + chance)
            low, high = interval(ratio)
            if (at_least := max(low, 1 / high)) > _WRONG_BY:
                found.append((at_least, _wrong_time(self._examples[routing], ratio, count)))
        return [wrong for _, wrong in sorted(found, key=lambda entry: -entry[0])]

    def prediction(self) -> "Prediction":
        kept = {
            column: float(draws.mean())
            for column, draws in self._relative.items()
            if abs(draws.mean()) > max(_LEAST_EFFECT, draws.std()) and self._can_be_named(column)
        }
        return Prediction(self._runs, kept, self._group_of)

    def _can_be_named(self, column: Column) -> bool:
        """A scenario names no step, so a product must be on the machine only once."""
        routing = column[1]
        return not isinstance(routing, RoutingTime) or not any(
            (other.product, other.machine) == (routing.product, routing.machine)
            for other in self._routings
            if other != routing
        )


class Prediction:
    """The factors that go into a scenario. What they do not explain becomes its spread."""

    def __init__(
        self, runs: Sequence[Run], effects: Mapping[Column, float], group_of: Mapping[str, int]
    ) -> None:
        self._effects, self._group_of = effects, group_of
        rests = defaultdict(list)
        for run in runs:
            rests[group_of[run.routing.machine]].append(self._rest(run))
        freedom = max(1 - (1 + len(effects)) / len(runs), 0.25)
        self._rests = {
            group: NormalDist(fmean(own), sqrt(np.var(own) / freedom + LEAST_VARIANCE))
            for group, own in sorted(rests.items())
        }

    def _rest(self, run: Run) -> float:
        explained = (self._effects.get(column, 0.0) * s for column, s in _parts_of(run).items())
        return log_ratio(run) - sum(explained)

    def is_between_p10_and_p90(self, run: Run) -> bool:
        rests = self._rests[self._group_of.get(run.routing.machine, 0)]
        return 0.1 <= rests.cdf(self._rest(run)) <= 0.9

    def disturbances(self, shop: Shop) -> list[TimeNoise]:
        found = []
        for group, rests in self._rests.items():
            machines = [m.name for m in shop.machines if self._group_of.get(m.name, 0) == group]
            cv = min(10.0, round(sqrt(expm1(min(rests.variance, 25))), 3))
            mean = _factor(rests.mean + log(1 + cv**2) / 2)
            named = tuple(machines) if len(self._rests) > 1 else None
            found.append(TimeNoise(machines=named, cv=cv, mean=mean))
        for (kind, name), effect in self._effects.items():
            names = {f"{kind}s": [name]}
            if isinstance(name, RoutingTime):
                names = {"machines": [name.machine], "products": [name.product]}
            found.append(TimeNoise.model_validate({**names, "mean": _factor(effect)}))
        return found


def _factor(logarithm: float) -> float:
    return rounded(exp(min(max(logarithm, -log(1000)), log(1000))))


def _estimate(
    of: str, draws: Floats, count: int, names: Mapping[str, object] | None = None
) -> Estimate:
    figures = {"of": of, "value": np.median(draws), "ci95": interval(draws), "count": count}
    return Estimate.model_validate({**figures, **(names or {})})


def _wrong_time(example: Run, ratio: Floats, count: int) -> WrongTime:
    (product, step, machine), operation = example.routing, example.operation
    stated = operation.unit_times[machine]
    planned = median(stated.values()) if isinstance(stated, dict) else stated
    planned = planned or operation.fixed_times.get(machine, 0.0)
    return WrongTime(
        product=product,
        step=step,
        name=operation.name,
        machine=machine,
        planned=planned,
        actual=planned * float(np.median(ratio)),
        ci95=interval(planned * ratio),
        count=count,
    )
