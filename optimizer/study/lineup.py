"""From a config to the shops and contenders of a study, with every mistake found beforehand."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from glob import glob
from inspect import signature
from pathlib import Path
from typing import Any

from lotsim.model.errors import InputError, unknown
from lotsim.model.flat import FlatShop
from lotsim.model.formats.faults import options as checked
from lotsim.model.formats.files import read
from lotsim.model.formats.text import read_text
from lotsim.model.generate import generate
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import Named, find_algorithm
from lotsim.optimizer.study.config import Config, Entry
from lotsim.optimizer.study.design import LEVELS, MOST_FACTORS, trials
from lotsim.scenarios.examples import example
from lotsim.sim.evaluation.scorer import Scorer


@dataclass(frozen=True)
class Contender:
    """A user's optimizer travels as its `source`, so that workers need no shared disk."""

    label: str
    name: str
    source: str | None
    settings: dict[str, Any]
    time_of: str | None
    time_limit: float | None

    def algorithm(self) -> Named:
        if self.source is None:
            return self.name
        namespace: dict[str, Any] = {"__name__": "lotsim_study_file"}
        try:
            exec(compile(self.source, f"<{self.name}>", "exec", dont_inherit=True), namespace)
        except Exception as error:
            raise InputError(f"file: running it fails with {error!r}; mend it") from None
        functions = [name for name, value in namespace.items() if callable(value)]
        if self.name not in functions:
            raise InputError(f"name: {unknown('function', self.name, functions)}")
        function: Named = namespace[self.name]
        return function


@dataclass(frozen=True)
class Lineup:
    config: Config
    shops: dict[str, Shop]
    contenders: list[Contender]


def line_up(config: Config, path: Path, shop_files: Sequence[Path], encoding: str | None) -> Lineup:
    """`shop_files` take the place of the config's shops."""
    faults: list[str] = []

    @contextmanager
    def at(place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            faults.extend(f"{path}, {place}{fault}" for fault in error.faults)

    shops: dict[str, Shop] = {}
    for given in shop_files or config.shops:
        with at("shops: "):
            for shop in _shops(given, path.parent, encoding):
                shops[_unused(shop.name, shops)] = shop
    for number, size in enumerate(() if shop_files else config.generate, 1):
        with at(f"generate {number}, "):
            known = list(signature(generate).parameters)[1:]
            for key in size.keys() - set(known):
                raise InputError(unknown("key", key, known))
            shop = generate(None, **size)
            shops[_unused(shop.name, shops)] = shop
    if not shops and not faults:
        faults.append(f"{path}, shops: none is named; list some files, or give --shop")
    scorers = {}
    for name, shop in shops.items():
        with at(""):
            scorers[name] = Scorer(FlatShop(shop), config.objectives)

    contenders: list[Contender] = []
    for number, entry in enumerate(config.algorithms, 1):
        with at(f"algorithm {number}, "):
            for contender in _contenders(entry, config, path.parent, encoding):
                if any(other.label == contender.label for other in contenders):
                    raise InputError(f"label: {contender.label!r} is used twice; give each its own")
                contenders.append(contender)
                algorithm = find_algorithm(contender.algorithm())
                settings = checked(algorithm.settings, contender.settings)
                for name, scorer in scorers.items():
                    with at(f"algorithm {number}, shop {name!r}: "):
                        algorithm.check(scorer, settings)
    leaders = [contender.label for contender in contenders if not contender.time_of]
    for contender in contenders:
        if contender.time_of and contender.time_of not in leaders:
            text = unknown("algorithm", contender.time_of, leaders)
            faults.append(f"{path}, algorithm {contender.label!r}, time_of: {text}")
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return Lineup(config, shops, contenders)


def _shops(given: str | Path, folder: Path, encoding: str | None) -> list[Shop]:
    if isinstance(given, Path):
        return [read(given, encoding=encoding)]
    if given.startswith("example:"):
        return [example(given.removeprefix("example:"))]
    given = given.replace("\\", "/")
    matches = [] if (folder / given).exists() else sorted(glob(given, root_dir=folder))  # noqa: PTH207
    return [read(folder / name, encoding=encoding) for name in matches or [given]]


def _unused(name: str, taken: dict[str, Shop]) -> str:
    return next(
        n for k in range(len(taken) + 1) if (n := f"{name} ({k + 1})" if k else name) not in taken
    )


def _contenders(
    entry: Entry, config: Config, folder: Path, encoding: str | None
) -> list[Contender]:
    source = read_text(folder / entry.file, encoding) if entry.file else None
    label = entry.label or entry.name
    plain = Contender(label, entry.name, source, entry.settings, entry.time_of, entry.time_limit)
    algorithm = find_algorithm(plain.algorithm())
    timed = entry.time_of or entry.time_limit
    if config.budget.evaluations and not algorithm.counts_evaluations and not timed:
        if not any((e.label or e.name) == "tsmoea" for e in config.algorithms):
            raise InputError(
                f"{label} does not count its work in evaluations; give it time_of or time_limit"
            )
        plain = replace(plain, time_of="tsmoea")
    factors = config.factors
    if not factors:
        return [plain]
    if len(config.algorithms) > 1 or len(factors) > MOST_FACTORS:
        raise InputError(
            f"factors: a parameter study takes one algorithm, and up to {MOST_FACTORS} factors"
        )
    for name, levels in factors.items():
        if len(set(map(repr, levels))) != LEVELS or len(levels) != LEVELS:
            raise InputError(f"factors, {name}: give {LEVELS} different levels")
    if algorithm.fit and (config.budget.evaluations or config.budget.seconds):
        for name in (
            factors.keys() & algorithm.fit(checked(algorithm.settings, entry.settings), 1).keys()
        ):
            raise InputError(f"factors, {name}: the budget sets this; drop one of the two")
    return [
        replace(plain, label=f"trial {number}", settings=entry.settings | trial)
        for number, trial in enumerate(trials(factors), 1)
    ]
