"""What setups, packs and calendars cost the searches on shops that have none.

python benchmarks/field_cost.py DATA [ALGORITHM ...]

A copy of lotsim has those fields cut out of its kernels. Both take turns on the same searches.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from runs import print_table
from sets import reference, shop_file

import lotsim

# Adding -0.0 changes no float, so the compiler drops the addition.
CUTS = {
    r"data\.times\[pair, (LOAD_)?SETUP\]": "-0.0",
    r"params\.prices\[pair, SETUP\]": "-0.0",
    r"data\.operations\[step, (PACK|MIN_SUBLOT)\]": "1",
    r"shop\.has_(setups|time_off)": "False",
}
KERNELS = ("optimizer/*/kernels/*.py", "sim/compiled/*.py")
SEARCHES = {"tsmoea-plus": {"generations": 2}, "tsmoea": {"chain_length": 20}}


def copy_without_fields(package):
    shutil.copytree(Path(lotsim.__file__).parent, package)
    files = [file for where in KERNELS for file in package.glob(where)]
    for pattern, constant in CUTS.items():
        found = 0
        for file in files:
            text, count = re.subn(pattern, constant, file.read_text())
            file.write_text(text)
            found += count
        if not found:
            raise SystemExit(f"the kernels no longer contain {pattern}; update CUTS")


def serve():
    for line in sys.stdin:
        path, algorithm = json.loads(line)
        options = SEARCHES[algorithm] | {"evaluator": "compiled", "threads": 1}
        result = lotsim.solve(path, algorithm=algorithm, front_size=3, **options)
        print(json.dumps([result.run.seconds, [s.objectives for s in result.front]]), flush=True)


def start(**environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__], env=os.environ | environment, **pipes)


def ask(process, *question):
    print(json.dumps(question), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def main(data, *algorithms):
    algorithms = algorithms or SEARCHES
    seconds, same = defaultdict(float), defaultdict(int)
    shops = [str(shop_file(data, "drcfjsp-vs", name)) for name in reference(data, "drcfjsp-vs")]
    with TemporaryDirectory() as folder:
        copy_without_fields(Path(folder) / "lotsim")
        with start() as whole, start(PYTHONPATH=folder) as bare:
            for shop, algorithm in ((s, a) for s in shops for a in algorithms):
                answers = [ask(process, shop, algorithm) for process in (whole, bare)]
                seconds[algorithm, "whole"] += answers[0][0]
                seconds[algorithm, "bare"] += answers[1][0]
                same[algorithm] += answers[0][1] == answers[1][1]
    rows = [
        [a, f"{same[a]} of {len(shops)}", f"{seconds[a, 'bare'] / seconds[a, 'whole']:.0%}"]
        for a in algorithms
    ]
    print_table(["search", "the same front", "speed with the fields"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else serve()
