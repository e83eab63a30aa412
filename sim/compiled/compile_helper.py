"""A second process that compiles kernels into the cache, since Numba uses only one core."""

import gc
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from lotsim.sim.compiled.jit import has_cache

_PROGRAM = """
import gc, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
work, arguments = pickle.load(sys.stdin.buffer)
work(*arguments)
gc.freeze()
"""


class _Starter(event.Listener):  # type: ignore[misc]
    def __init__(self, task: bytes) -> None:
        self._task, self._tried = task, False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, started: Any) -> None:
        if self._tried or not has_cache():
            return
        self._tried = True
        gc.disable()  # compiling makes millions of objects, and little garbage
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            words = [sys.executable, "-P", "-c", _PROGRAM]
            self.helper = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
            assert self.helper.stdin is not None
            with self.helper.stdin as pipe:
                pipe.write(self._task)

    def on_end(self, ended: Any) -> None:
        """Nothing to do."""


@contextmanager
def in_helper_if_compiling(work: Callable[..., object], *arguments: object) -> Iterator[None]:
    """If the block has to compile, a helper does `work` meanwhile, and is waited for."""
    starter = _Starter(pickle.dumps(sys.path) + pickle.dumps((work, arguments)))
    collecting = gc.isenabled()
    try:
        with event.install_listener("numba:compile", starter):
            yield
        if starter.helper:
            starter.helper.wait()
    finally:
        if collecting:
            gc.enable()
        if starter.helper:
            starter.helper.kill()
            starter.helper.wait()
