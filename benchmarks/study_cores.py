"""How much faster a whole study is on two cores than on one, start-up and pictures included.

python benchmarks/study_cores.py
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

CONFIG = """
generate = [{ jobs = 10, machines = 6, operations = 6, seed = 2 }]
seeds = 8
algorithms = ["tsmoea", "tsmoea-tm", "gwo", "woa"]
budget = { evaluations = 200_000 }
"""


def seconds(folder, config, threads):
    (folder / "study.toml").write_text(config)
    with TemporaryDirectory() as out:
        words = ["study", "study.toml", "--out", out, "--threads", str(threads)]
        began = perf_counter()
        subprocess.run(
            [sys.executable, "-m", "lotsim", *words], cwd=folder, check=True, capture_output=True
        )
        return perf_counter() - began


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        moment = CONFIG.replace("200_000", "100").replace("seeds = 8", "seeds = 1")
        seconds(Path(scratch), moment, 1)  # so that neither run compiles
        one, two = (seconds(Path(scratch), CONFIG, threads) for threads in (1, 2))
    print(f"one core {one:.1f} s, two cores {two:.1f} s: {one / two:.2f} times as fast")
