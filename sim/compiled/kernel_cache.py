"""Numba's cache files, made harmless: whatever is wrong with them only costs a compilation."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys


def require_writable(folder: Path) -> None:
    """Make the folder, and raise `OSError` unless a file can be made in it.

    On Windows, `tempfile` would try other names without end in a folder that denies writing.
    """
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / uuid4().hex[:16]
    probe.touch(exist_ok=False)
    with suppress(OSError):  # a virus scanner may be holding it
        probe.unlink()


def keep_in(folder: str, compiled: Callable[..., Any]) -> None:
    """What `cache=True` does for a kernel, with the cache below."""
    if numba.config.DISABLE_JIT:
        return
    dispatcher: Any = compiled
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder  # read once, as the cache is made
    try:
        with suppress(OSError, RuntimeError):  # the latter if Numba cannot use the folder
            dispatcher._cache = _Cache(dispatcher.py_func)  # noqa: SLF001
    finally:
        numba.config.CACHE_DIR = before


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """The folder is named after the source, so where and when that was saved does not matter."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name

    def get_source_stamp(self) -> int:
        return 0

    def ensure_cache_path(self) -> None:
        """Numba's own probes with `tempfile`."""
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Code is stored with a checksum and its key, as damaged or mistaken code would crash."""

    def save(self, key: object, code: object) -> None:
        packed = serialize.dumps((key, code))
        super().save(key, (sha256(packed).digest(), packed))

    def load(self, key: object) -> object:
        entry = super().load(key)
        if entry is None:
            return None
        checksum, packed = entry
        if checksum != sha256(packed).digest():
            return None
        stored_key, code = pickle.loads(packed)
        return code if stored_key == key else None

    def _load_index(self) -> dict[object, str]:
        """Saving reads the index too, and so replaces a damaged one."""
        try:
            return dict(super()._load_index())
        except Exception:  # a damaged pickle can raise anything
            return {}


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: object, context: object) -> object:
        """Numba's own first imports all that compiling needs, which takes half a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # as above
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
