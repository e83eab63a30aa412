"""Compiling with Numba, and a cache that notices every change to the kernels."""

import logging
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from lotsim.sim.compiled.kernel_cache import keep_in, require_writable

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
_IMPORT = re.compile(r"^from (lotsim[\w.]*) import \(?\s*(\w+)", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile a function that makes no array, and so needs no reference counting."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """A small kernel that is pasted into its callers."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def summing(function: F) -> F:
    """An inlined kernel whose sums may be taken in any order, so that they are vectorised."""
    return cast(
        F, numba.njit(forceinline=True, fastmath={"reassoc", "contract"}, **_INNER)(function)
    )


def inner(function: F) -> F:
    """A kernel that only other kernels call."""
    return cast(F, numba.njit(**_INNER)(function))


def address_of(function: Callable[..., object], *examples: object) -> int:
    """Of a kernel for such arguments. This compiles it."""
    dispatcher, kinds = cast(Any, function), tuple(map(numba.typeof, examples))
    dispatcher.compile(kinds)
    compiled = dispatcher.overloads[kinds]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, address: Any, argument: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, call.args[1:]
        kind = convention.get_function_type(numba.none, kinds).as_pointer()
        convention.call_function(
            builder, builder.inttoptr(values[0], kind), numba.none, kinds, values[1:]
        )
        return context.get_dummy_value()

    return numba.none(address, argument), emit


call = cast(Callable[[np.uint64, object], None], _call)
"""Calls a kernel of one struct by its address.

Numba would compile one that is called by name again, into every caller.
"""


def allocating(function: F) -> F:
    """Compile a function that makes arrays of its own."""
    return _compile(function)


def _compile(function: F, **options: bool) -> F:
    compiler = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    compiled = compiler(function)
    if folder := _cache_folder(function.__module__):
        keep_in(folder, compiled)
    return cast(F, compiled)


@cache
def _source(module: str) -> str:
    return Path(str(sys.modules[module].__file__)).read_text("utf-8")


def _compiled_from(module: str) -> list[str]:
    """A module of kernels and its imports, followed on through those that have kernels too."""
    found = [module]
    for name in found:
        imports = [
            f"{source}.{first}" if f"{source}.{first}" in sys.modules else source
            for source, first in _IMPORT.findall(_source(name))
        ]
        if any(imported.startswith(str(__package__)) for imported in imports):
            found += [imported for imported in dict.fromkeys(imports) if imported not in found]
    return found


@cache
def _cache_folder(module: str) -> str | None:
    """Numba only watches a function's own file, so the folder is named after all that it uses."""
    sources = "".join(map(_source, _compiled_from(module)))
    key = sha256(sources.encode()).hexdigest()[:16]
    try:
        folder = _cache_root() / key
        require_writable(folder)
    except (OSError, RuntimeError):
        return None
    return str(folder)


def has_cache() -> bool:
    return _cache_folder(__name__) is not None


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
            kept = "once" if has_cache() else "each time, as no cache is writable"
            logging.getLogger("lotsim").info(f"Compiling the search ({kept}); please wait ...")

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
