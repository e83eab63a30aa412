"""What later releases must keep: stored files that open, and names and flags that work.

Files in `stored/` are never changed. A new format version gets a new folder beside them.
"""

import inspect
import json
import tomllib
from pathlib import Path

import jsonschema
import pytest
import typer.main

import lotsim
from lotsim.api import SearchOptions
from lotsim.commands import cli
from lotsim.optimizer.algorithms import ALGORITHMS, find_algorithm
from lotsim.optimizer.study.config import read_config
from lotsim.schemas import FORMATS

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


def surface():
    """Each public name with its parameters or members, and each command with its flags."""
    found = {"search options": list(SearchOptions.__annotations__)}
    for name in lotsim.__all__:
        value = getattr(lotsim, name)
        if inspect.isfunction(value):
            found[name] = list(inspect.signature(value).parameters)
        else:
            own = [vars(c) for c in value.__mro__ if c.__module__.startswith("lotsim")]
            members = [m for names in own for m in (*names, *names.get("__annotations__", ()))]
            found[name] = sorted({m for m in members if not m.startswith(("_", "model_"))})
    for name, command in typer.main.get_command(cli).commands.items():
        found[f"lotsim {name}"] = [flag for p in command.params for flag in p.opts if "-" in flag]
    for name in ALGORITHMS:
        found[f"algorithm {name}"] = list(find_algorithm(name).settings.model_fields)
    return [f"{name}: {' '.join(parts)}".strip() for name, parts in found.items()]


def test_the_public_surface_is_the_listed_one():
    """Add to the list on purpose, and never take from it."""
    assert surface() == SURFACE.read_text().splitlines()
