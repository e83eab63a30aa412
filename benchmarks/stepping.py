"""Steps a second beside job_shop_lib, and the named rules beside lotsim's plans on the plants.

python benchmarks/stepping.py speed PEER_PYTHON
python benchmarks/stepping.py growth DATA
python benchmarks/stepping.py rules DATA PLANS [PLANT ...]

PEER_PYTHON is an interpreter with job_shop_lib. PLANS is a folder with a result file for each
plant, under the plant's name. A plant that has none there is solved first, as in plants.py.
"""

import csv
import json
import subprocess
import sys
from operator import attrgetter
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from time import process_time

from replaying import NOISE, side_by_side
from runs import Runs, print_table

import lotsim
from lotsim.gym import ShopEnv

LATE = "total_tardiness"
RULES = ("edd", "spt", "critical-ratio", "atc")
ROUGH = lotsim.Scenario(
    disturbances=[*NOISE.disturbances, {"kind": "random_breakdowns", "mtbf": 4800, "mttr": 240}]
)
ROUNDS = 3


def shortest_first(run):
    """A whole run. Returns its steps, and the choices that it was offered."""
    run.reset()
    steps = offered = 0
    while choices := run.choices:
        run.start(min(choices, key=attrgetter("duration")))
        steps, offered = steps + 1, offered + len(choices)
    return steps, offered


def first_action(env):
    env.reset()
    steps = 1
    while not env.step(0)[2]:
        steps += 1
    return steps


def rate(episode):
    steps, began = 0, process_time()
    while process_time() - began < 0.3:
        steps += episode()
    return steps / (process_time() - began)


def speed(peer_python):
    rows, script = [], Path(__file__).with_name("stepping_peer.py")
    for name in ("ft06", "ft10", "ta01", "ta41", "ta71"):

        def peer(*words, name=name):
            words = [peer_python, script, name, *words]
            return subprocess.run(words, capture_output=True, check=True, text=True).stdout

        with TemporaryDirectory() as folder:
            (path := Path(folder, "shop.txt")).write_text(peer())
            shop = lotsim.read(path)
        run, env, rounds = lotsim.Stepper(shop), ShopEnv(shop), []
        for _ in range(ROUNDS):
            ours = rate(lambda run=run: shortest_first(run)[0]), rate(lambda e=env: first_action(e))
            rounds.append([*ours, *json.loads(peer("rates"))])
        stepper, gym, same, unfiltered, their_gym = (
            f"{median(own):,.0f}" for own in zip(*rounds, strict=True)
        )
        ratios = [f"{median(r[a] / r[b] for r in rounds):.2f}" for a, b in ((0, 2), (0, 3), (1, 4))]
        size = f"{name}, {len(shop.jobs)} × {len(shop.machines)}"
        rows.append(
            [size, stepper, same, ratios[0], unfiltered, ratios[1], gym, their_gym, ratios[2]]
        )
    header = ["shop", "Stepper", "its dispatcher", "ratio", "with no filter", "ratio"]
    print_table([*header, "ShopEnv", "its environment", "ratio"], rows)


def growth(data):
    january = json.loads(Path(data, "factory/january.json").read_text())
    shops = {f"January × {n}": side_by_side(january, [], n)[0] for n in (1, 10)}
    shops |= {f"tight-{n}": lotsim.read(Path(data, f"plants/tight-{n}.json")) for n in (200, 800)}
    rows = []
    for name, shop in shops.items():
        run, began = lotsim.Stepper(shop), process_time()
        steps, offered = shortest_first(run)
        micros = (process_time() - began) * 1e6
        each = (offered / steps, micros / steps, micros / offered)
        rows.append([name, f"{steps:,}", *(f"{value:,.1f}" for value in each)])
    print_table(["shop", "steps", "choices a step", "µs a step", "µs a choice"], rows)


def rules(data, plans, *names):
    rows = []
    for plant in csv.DictReader(Path(data, "plants/reference.csv").read_text().splitlines()):
        if names and plant["shop"] not in names:
            continue
        shop = lotsim.read(Path(data, f"plants/{plant['shop']}.json"))
        result = Runs(plans).solve(plant["shop"], shop, time_limit=float(plant["seconds"]))
        best = result.pick(result.best(LATE))
        for title, scenario in (("none", None), ("noise and breakdowns", ROUGH)):
            options = {"replications": 2 if len(shop.jobs) > 1000 else 5, "threads": 1}
            values = [
                fmean(run.objectives[LATE] for run in replay.runs)
                for policy in ("keep-order", "follow", *RULES)
                for replay in [lotsim.replay(shop, best, scenario, policy=policy, **options)]
            ]
            rows.append([plant["shop"], title, *(f"{value:,.0f}" for value in values)])
            print(*rows[-1], file=sys.stderr)
    print_table(["plant", "disturbances", "keep-order", "follow", *RULES], rows)


if __name__ == "__main__":
    {"speed": speed, "growth": growth, "rules": rules}[sys.argv[1]](*sys.argv[2:])
