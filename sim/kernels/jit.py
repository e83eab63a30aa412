"""Compiling with Numba, and a cache that notices every change to the kernels."""

import logging
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
"""In a kernel, `int` would leave an unsigned number unsigned."""

# Without the wrappers that Python would need to call them, they compile in half the time.
_INNER = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_SIM = Path(__file__).parent.parent
# These hold what kernels in any folder call, and the named tuples that they take.
_SHARED = (*sorted((_SIM / "kernels").glob("*.py")), _SIM / "environment.py")


def kernel(function: F) -> F:
    """Compile a function that makes no array, and so needs no reference counting."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """A small kernel that is pasted into its callers."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def inner(function: F) -> F:
    """A kernel that only other kernels call."""
    return cast(F, numba.njit(**_INNER)(function))


def allocating(function: F) -> F:
    """Compile a function that makes arrays of its own."""
    return _compile(function)


def _compile(function: F, **options: bool) -> F:
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or before  # read once, as the function is decorated
    try:
        compiler = numba.njit(
            nogil=True, error_model="numpy", cache=bool(folder), no_cfunc_wrapper=True, **options
        )
        return cast(F, compiler(function))
    finally:
        numba.config.CACHE_DIR = before


@cache
def _cache_folder(kernels: Path) -> str | None:
    """Numba only watches a function's own file, so the folder is named after all of them."""
    from lotsim.model import flat

    sources = (*_SHARED, Path(flat.__file__), *sorted(kernels.glob("*.py")))
    key = sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    try:
        folder = _cache_root() / key
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)


def _cache_root() -> Path:
    if chosen := os.environ.get("LOTSIM_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    system = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(system or Path.home() / ".cache") / "lotsim"


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("lotsim"):
            self.said = True
            kept = (
                "once" if _cache_folder(_SIM / "kernels") else "each time, as no cache is writable"
            )
            logging.getLogger("lotsim").info(f"Compiling the search ({kept}); please wait ...")

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
