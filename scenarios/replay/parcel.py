"""Sending an object to other processes, together with the user's code that it needs."""

import sys
from functools import cache, lru_cache
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Generic, TypeVar
from uuid import uuid4
from weakref import WeakValueDictionary

import cloudpickle

T = TypeVar("T")

_packed_here: WeakValueDictionary[str, object] = WeakValueDictionary()
_registering = Lock()
_unpack = lru_cache(maxsize=2)(cloudpickle.loads)


class Parcel(Generic[T]):
    """Raises whatever pickling raises, if `content` cannot be sent.

    A worker that imported the user's module could find another version of it, or none. So its
    classes and functions travel as they are now. Only if that fails are they imported.
    """

    def __init__(self, content: T) -> None:
        self._key = uuid4().hex
        _packed_here[self._key] = content
        try:
            self._bytes = _with_code(content)
        except Exception:
            self._bytes = cloudpickle.dumps(content)

    def open(self) -> T:
        # Unpacking in the sender's own process would replace the methods of the user's classes.
        content: T = _packed_here.get(self._key) or _unpack(self._bytes)  # type: ignore[assignment]
        return content


def _with_code(content: object) -> bytes:
    with _registering:
        taken = cloudpickle.list_registry_pickle_by_value() | {"lotsim", "__main__"}
        modules = [
            module
            for name, module in sys.modules.copy().items()
            if type(module) is ModuleType and module.__name__ == name
            if "." not in name and name not in taken and _is_users(module)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(content))
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _is_users(module: ModuleType) -> bool:
    """Of a top-level module: whether it is neither Python's own nor installed."""
    if module.__name__ in sys.stdlib_module_names:
        return False
    place = next(iter(vars(module).get("__path__", ())), None) or vars(module).get("__file__")
    return isinstance(place, str) and not _holds_libraries(Path(place).parent)


@cache
def _holds_libraries(folder: Path) -> bool:
    return folder.name.endswith("-packages") or any(folder.glob("*.dist-info"))
