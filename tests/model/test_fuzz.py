"""Damaged files give a valid object or our own error, and nothing else."""

import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress

import pytest

import lotsim
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.optimizer.study.config import read_config
from lotsim.scenarios import examples
from tests.shops import MONDAY, job, plan, shift, shop

pytestmark = pytest.mark.filterwarnings("ignore::lotsim.InputWarning")

ROUNDS = int(os.environ.get("LOTSIM_FUZZ_ROUNDS", "150"))
STEP = {"name": "Cut", "unit_times": {"A": 0.5, "B": {"U": 2}}, "setup_times": {"A": 1}, "pack": 2}
SHOP = shop(
    job("J", 4, STEP, {"A": 1}, due="2027-03-02T10:00", product="P"),
    machines={"A": {"unavailable": [(3, 4)]}},
    workers={"U": shift("06:00", "14:00")},
    **MONDAY,
)
SCHEDULE = lotsim.simulate(SHOP, plan(("J", 1, 4, "A", "U"), ("J", 2, 4, "A", "V"))).schedule
WORDS = [
    *b"0 -1 1e400 1e-320 1e15 1.5 1,250 nan null true 24:00 03/04/05".split(),
    *b'[] {} [[]] "" " , ; - = A U'.split(),
    *(b"9" * 400, b"", b"\n", b"\x00", b"\xff", "²٣".encode(), b"0001-01-01", b"9999-12-31T23:59"),
]
VALUES = [
    None,
    True,
    -1,
    0,
    1.5,
    1e12,
    10**30,
    "",
    " ",
    "A",
    "\ud800",
    "9999-12-31",
    [],
    {},
    [[]],
    [1, 2],
    {"A": {}},
]


def damaged(content, rng):
    parts = re.split(rb"([\w.:-]+)", content)
    for _ in range(rng.randint(1, 3)):
        parts[rng.randrange(len(parts))] = rng.choice([rng.choice(WORDS), rng.choice(parts)])
    content = b"".join(parts)
    return content[: rng.randrange(len(content))] if rng.random() < 0.05 else content


def with_wrong_value(content, rng):
    data = owner = json.loads(content)
    while True:
        key = rng.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
        if not (isinstance(owner[key], dict | list) and owner[key] and rng.random() < 0.85):
            owner[key] = rng.choice(VALUES)
            return json.dumps(data).encode()
        owner = owner[key]


def with_damaged_part(content, rng):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as whole, zipfile.ZipFile(buffer, "w") as copy:
        hit = rng.choice(
            [name for name in whole.namelist() if re.search("sheet|book|shared", name)]
        )
        for name in whole.namelist():
            copy.writestr(name, damaged(whole.read(name), rng) if name == hit else whole.read(name))
    return buffer.getvalue()


def fuzz(path, read, damages):
    content, rng, refused = path.read_bytes(), random.Random(0), 0
    read(path)
    for _ in range(ROUNDS):
        path.write_bytes(rng.choice(damages)(content, rng))
        refused += 1
        with suppress(lotsim.InputError):
            read(path)
            refused -= 1
    assert refused


def read_and_use(path):
    of = lotsim.read(path)
    lotsim.write(of, path.with_name("copy.json"))
    lotsim.validate(of, SCHEDULE)


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx"])
def test_shops(tmp_path, name):
    lotsim.write(SHOP, tmp_path / name)
    damages = [with_damaged_part] if name.endswith("xlsx") else [damaged, with_wrong_value]
    fuzz(tmp_path / name, read_and_use, damages)


@pytest.mark.parametrize(
    "table", ["settings", "orders", "routings", "skills", "shifts", "absences"]
)
def test_tables(tmp_path, table):
    lotsim.write(SHOP, tmp_path / "shop")
    fuzz(tmp_path / "shop" / f"{table}.csv", lambda path: read_and_use(path.parent), [damaged])


@pytest.mark.parametrize(
    "text", ["2 2\n2 2 0 3 1 4 1 1 0\n1 1 0 7\n", "1 2 3\n1 2 1 2 1 5 3 6 2 1 2 7\n"]
)
def test_benchmark_files(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    fuzz(tmp_path / "a.txt", read_and_use, [damaged])


def test_schedules(tmp_path):
    (tmp_path / "a.csv").write_bytes(csv_bytes(schedule_rows(SCHEDULE)))
    fuzz(tmp_path / "a.csv", lambda path: lotsim.validate(SHOP, path), [damaged])
    (tmp_path / "a.json").write_text(json.dumps({"front": [SCHEDULE.model_dump(mode="json")]}))
    fuzz(tmp_path / "a.json", lambda path: lotsim.validate(SHOP, path), [damaged, with_wrong_value])


def test_scenarios_and_configs(tmp_path):
    week = lotsim.example("week")
    for name in ("rough-week", "mill-down"):
        (tmp_path / "a.json").write_bytes(examples.file_of(name).read_bytes())
        fuzz(
            tmp_path / "a.json",
            lambda path: lotsim.read_scenario(path, week),
            [damaged, with_wrong_value],
        )
    (tmp_path / "a.toml").write_bytes(examples.file_of("comparison").read_bytes())
    fuzz(tmp_path / "a.toml", lambda path: read_config(path, None), [damaged])
