import subprocess
import sys

NESTED = """
from threading import Barrier
from lotsim.sim.compiled.threads import side_by_side

both_busy = Barrier(2)

def outer(number):
    both_busy.wait()
    return side_by_side(lambda k: 10 * number + k, [1, 2], 2)

print(side_by_side(outer, [1, 2], 2, meanwhile=lambda: None))
"""


def test_work_that_fills_the_pool_can_use_the_threads_again():
    """In a process of its own, so that a deadlock fails the test and does not hang the suite."""
    done = subprocess.run([sys.executable, "-c", NESTED], capture_output=True, timeout=120)
    assert done.stdout.strip() == b"[[11, 12], [21, 22]]"
