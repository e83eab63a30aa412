"""Runs that are stored as they finish, so that a benchmark can resume."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import lotsim


class Runs:
    """With `report_only`, a run that is not stored gives None."""

    def __init__(self, out, report_only=False, peer_python=sys.executable):
        self.out, self.report_only, self.peer_python = Path(out), report_only, peer_python

    def solve(self, name, shop, **options):
        """A checked result on two threads. `shop` may be a function that makes one."""
        stored = self.out / f"{name}.json"
        if not stored.exists():
            if self.report_only:
                return None
            print(f"running {name}", file=sys.stderr)
            result = lotsim.solve(shop() if callable(shop) else shop, threads=2, **options)
            if not lotsim.validate(result.shop, result).feasible:
                raise SystemExit(f"{name} is infeasible")
            lotsim.write(result, stored)
        return lotsim.read_result(stored)

    def figure(self, name, measure):
        """Anything that JSON can hold."""
        stored = self.out / f"{name}.json"
        if not stored.exists():
            if self.report_only:
                return None
            print(f"running {name}", file=sys.stderr)
            text = json.dumps(measure())
            stored.parent.mkdir(parents=True, exist_ok=True)
            stored.write_text(text)
        return json.loads(stored.read_text())

    def peer(self, name, peer, shop, seconds, seed, workers):
        """A peer's makespan, which is infinite if it found no schedule."""

        def measure():
            copy = self.out / "peer-shop.json"
            lotsim.write(lotsim.read(shop), copy)
            script = Path(__file__).with_name("peers.py")
            words = map(str, [self.peer_python, script, peer, copy, seconds, seed, workers])
            return float(subprocess.run(list(words), capture_output=True, check=True).stdout)

        return self.figure(name, measure)


def run_parts(*parts):
    """Those that the command line names, or else all. Each takes the data, runs and seeds."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=Path)
    parser.add_argument("out")
    parser.add_argument("parts", nargs="*", help=", ".join(by_name))
    parser.add_argument("--seeds", type=int, default=3)
    chosen = parser.parse_args()
    if unknown := [name for name in chosen.parts if name not in by_name]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(by_name)}")
    for name in chosen.parts or by_name:
        by_name[name](chosen.data, Runs(chosen.out), range(chosen.seeds))


def best(result, objective="makespan"):
    return min(schedule.objectives[objective] for schedule in result.front)


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()
