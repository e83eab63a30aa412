"""What later releases must keep: stored files that open, and names and flags that work.

Files in `stored/` are never changed. A new format version gets a new folder beside them.
"""

import inspect
import json
import re
import tomllib
import typing
from pathlib import Path

import jsonschema
import pytest
import typer.main

import lotsim
from lotsim.api import SearchOptions
from lotsim.commands import cli
from lotsim.gym import ShopEnv
from lotsim.model.clock import Clock
from lotsim.model.shop import Pair
from lotsim.optimizer.algorithms import ALGORITHMS, find_algorithm
from lotsim.optimizer.study.config import read_config
from lotsim.optimizer.study.running import Failure
from lotsim.optimizer.study.runs import StudyRun
from lotsim.schemas import FORMATS
from lotsim.sim.evaluation.encoding import Encoding
from lotsim.sim.stepping.view import Lot, State

STORED = Path(__file__).with_name("stored") / "1"
SURFACE = Path(__file__).with_name("surface.txt")


def content(name):
    text = (STORED / f"{name}.{'toml' if name == 'study' else 'json'}").read_text("utf-8")
    return tomllib.loads(text) if name == "study" else json.loads(text)


def holds(whole, part):
    """Whether all that is in `part` is in `whole`, which may have gained keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_stored_files_open_whole():
    shop = lotsim.read(STORED / "shop.json")
    assert holds(shop.to_data(), content("shop"))
    assert lotsim.read(STORED / "shop.xlsx") == lotsim.read(STORED / "shop") == shop
    assert holds(lotsim.read_result(STORED / "result.json").to_data(), content("result"))
    assert holds(lotsim.read_replay(STORED / "replay.json").to_data(), content("replay"))
    assert len(lotsim.read_scenario(STORED / "scenario.json", shop).disturbances) == 6
    assert read_config(STORED / "study.toml", None).budget.evaluations == 500
    for name in ("result.json", "schedule.csv", "schedule.xlsx"):
        assert lotsim.validate(shop, STORED / name).feasible


@pytest.mark.parametrize("name", ["result", "replay"])
def test_a_stored_result_or_replay_can_be_drawn(run, name):
    done = run("report", STORED / f"{name}.json", "--out", "out")
    assert (done.exit_code, "warning" in done.stderr, Path("out/report.html").exists()) == (
        0,
        False,
        True,
    )


@pytest.mark.parametrize("name", FORMATS)
def test_a_schema_takes_its_sample_and_refuses_a_stray_key(run, name):
    schema = json.loads(run("schema", name).stdout)
    jsonschema.validate(content(name), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(content(name) | {"stray": 1}, schema)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("shop", lotsim.read),
        ("result", lotsim.read_result),
        ("replay", lotsim.read_replay),
        ("scenario", lambda path: lotsim.read_scenario(path, lotsim.example("tiny"))),
    ],
)
def test_a_later_format_asks_for_an_upgrade(tmp_path, name, read):
    (tmp_path / "new.json").write_text(json.dumps({"format": f"lotsim.{name}/2", "new": 1}))
    with pytest.raises(lotsim.InputError, match="upgrade lotsim"):
        read(tmp_path / "new.json")


def test_a_stored_schedule_cannot_loosen_its_own_check(tmp_path):
    stored = content("result")
    stored["front"][0]["rounding"] = 1e9
    (tmp_path / "result.json").write_text(json.dumps(stored))
    with pytest.raises(lotsim.InputError, match="unknown key 'rounding'"):
        lotsim.validate(STORED / "shop.json", tmp_path / "result.json")


def handed_out():
    """Classes whose objects reach a user, though their names are not exported."""
    waiting = [getattr(lotsim, name) for name in lotsim.__all__] + [Encoding, Clock, Pair]
    waiting, found = [*waiting, StudyRun, Failure, ShopEnv, Lot, State], {}
    for value in waiting:
        if inspect.isclass(value) or inspect.isfunction(value):
            if value.__module__.startswith("lotsim") and value.__name__ not in found:
                found[value.__name__] = value
                waiting += [f.annotation for f in getattr(value, "model_fields", {}).values()]
        else:
            waiting += typing.get_args(value)
    return dict(sorted(found.items()))


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def members(kind):
    names = set()
    for own in (c for c in kind.__mro__ if c.__module__.startswith("lotsim")):
        names |= {*vars(own), *vars(own).get("__annotations__", ())}
        names |= set(re.findall(r"self\.(\w+)(?=: |,| =)", inspect.getsource(own)))
    names = {name for name in names if not name.startswith(("_", "model_"))}
    if kind.__name__.endswith(
        ("Evaluator", "Stepper", "Env")
    ):  # the only plain classes that users construct
        names.add("__init__")
    methods = {
        n: m for n in names if inspect.isroutine(m := getattr(kind, n, None)) and callable(m)
    }
    return [
        f"{n}({','.join(parameters(methods[n]))})" if n in methods else n for n in sorted(names)
    ]


def surface():
    """Each public name with its parameters or members, and each command with its flags."""
    found = {"exported": lotsim.__all__, "search options": list(SearchOptions.__annotations__)}
    for name, value in handed_out().items():
        found[name] = parameters(value) if inspect.isfunction(value) else members(value)
    for name, command in typer.main.get_command(cli).commands.items():
        found[f"lotsim {name}"] = [flag for p in command.params for flag in p.opts if "-" in flag]
    for name in ALGORITHMS:
        found[f"algorithm {name}"] = list(find_algorithm(name).settings.model_fields)
    return [f"{name}: {' '.join(parts)}".strip() for name, parts in found.items()]


def test_the_public_surface_is_the_listed_one():
    """Add to the list on purpose, and never take from it."""
    assert surface() == SURFACE.read_text().splitlines()
