"""Structs that Python fills and kernels read and write, each as one pointer.

A kernel that takes its tables as a tuple of arrays copies hundreds of words at every call, and
compiles slowly. Here a class's annotations give a memory layout:

    class Job(Struct):
        due: float

    class Shop(Struct):
        jobs: Table[Job]

    shop = Shop(jobs=Table(Job, 3, due=[5, 7, 9]))   # in a kernel: shop.jobs[1].due

Kernels check no index. An `int` is stored in 32 bits.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, TypeVar, get_args, get_origin, get_type_hints
from zlib import crc32

import numpy as np
from numba.core import cgutils, types
from numba.core.imputils import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
)
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import NativeValue, models, register_model, unbox
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")
Constants = tuple[tuple[str, float], ...]
"""Such as ("Job.due", 0)."""

# How each kind of number is stored, and what a kernel sees.
_NUMBERS = {
    int: (types.int32, types.int64),
    float: (types.float64, types.float64),
    bool: (types.uint8, types.boolean),
    np.uint64: (types.uint64, types.uint64),
}


_fields: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def _layout(kind: Any) -> Any:
    if kind in _NUMBERS:
        return np.dtype(_NUMBERS[kind][0].name)
    stored = [
        (n, _dtype(k) if k in _NUMBERS else np.dtype(np.uintp)) for n, k in _fields(kind).items()
    ]
    return np.dtype(sorted(stored, key=lambda field: -field[1].itemsize), align=True)


_dtype: Callable[[Any], np.dtype[Any]] = cache(_layout)


class Table(Generic[T]):
    """Numbers or structs in a row. Python reaches them through `array` and `column`."""

    def __init__(self, kind: type[T], length: int, **columns: ArrayLike) -> None:
        self.array: NDArray[Any] = np.zeros(length, _dtype(kind))
        self.address = self.array.ctypes.data
        for name, values in columns.items():
            self.array[name] = values

    @staticmethod
    def of(kind: type[T], values: ArrayLike) -> "Table[T]":
        table = Table(kind, np.size(values))
        table.array[:] = np.ravel(values)
        return table

    def column(self, name: str) -> NDArray[Any]:
        return self.array[name]

    def __getitem__(self, index: int) -> T:
        raise TypeError("only a kernel indexes a table")

    def __setitem__(self, index: int, value: T) -> None:
        raise TypeError("only a kernel indexes a table")


class Struct:
    """Numbers start at 0. It keeps the tables and structs that it points to alive."""

    def __init__(self, **fields: object) -> None:
        memory = np.zeros(1, _dtype(type(self)))
        vars(self).update(
            _memory=memory, address=memory.ctypes.data, _numba_type_=_StructType(type(self))
        )
        pointers = {name for name, kind in _fields(type(self)).items() if kind not in _NUMBERS}
        if missing := pointers - fields.keys():
            raise TypeError(f"{type(self).__name__} needs {sorted(missing)}")
        for name, value in fields.items():
            Struct._write(self, name, value)

    def fix(self, constants: Constants) -> None:
        """Kernels that get it are compiled as if these fields of any struct had only this value."""
        vars(self)["_numba_type_"] = _StructType(type(self), constants)

    def _write(self, name: str, value: Any) -> None:
        if _fields(type(self))[name] not in _NUMBERS:
            vars(self)[name], value = value, value.address
        vars(self)["_memory"][name] = value

    def _read(self, name: str) -> object:
        if name not in _fields(type(self)):
            raise AttributeError(name)
        return _fields(type(self))[name](vars(self)["_memory"][name][0])


# Set here, so that mypy goes on checking the fields' names.
setattr(Struct, "__getattr__", Struct._read)  # noqa: B010, SLF001
setattr(Struct, "__setattr__", Struct._write)  # noqa: B010, SLF001


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, kind: Any, constants: Constants = ()) -> None:
        self.kind, self.constants = kind, constants
        variant = crc32(repr(constants).encode())
        super().__init__(f"{type(self).__name__}({kind.__module__}.{kind.__qualname__}, {variant})")


class _StructType(_Pointer):
    """`kind` is its class."""


class _TableType(_Pointer):
    """`kind` is what it holds."""


register_model(_StructType)(models.OpaqueModel)
register_model(_TableType)(models.OpaqueModel)


def _seen_as(kind: Any, owner: _Pointer) -> Any:
    if get_origin(kind) is Table:
        return _TableType(get_args(kind)[0], owner.constants)
    return _NUMBERS[kind][1] if kind in _NUMBERS else _StructType(kind, owner.constants)


@unbox(_StructType)  # type: ignore[untyped-decorator]
def _unbox(_: Any, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        kind = _fields(struct.kind).get(name)
        return kind and _seen_as(kind, struct)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], _TableType):
            return signature(_seen_as(args[0].kind, args[0]), args[0], types.int64)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], _TableType):
            return signature(types.none, args[0], types.int64, _seen_as(args[0].kind, args[0]))
        return None


def _load(context: Any, builder: Any, place: Any, kind: Any) -> Any:
    stored, seen = _NUMBERS[kind]
    value = builder.load(builder.bitcast(place, context.get_value_type(stored).as_pointer()))
    return context.cast(builder, value, stored, seen)


def _store(context: Any, builder: Any, place: Any, kind: Any, value: Any, given: Any) -> None:
    stored = _NUMBERS[kind][0]
    pointer = builder.bitcast(place, context.get_value_type(stored).as_pointer())
    builder.store(context.cast(builder, value, given, stored), pointer)


def _field(builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    offsets: Any = _dtype(struct.kind).fields
    return builder.gep(pointer, [cgutils.intp_t(offsets[name][1])], inbounds=True)


def _item(builder: Any, table: _TableType, pointer: Any, index: Any) -> Any:
    size = cgutils.intp_t(_dtype(table.kind).itemsize)
    return builder.gep(pointer, [builder.mul(index, size)], inbounds=True)


@lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    place, kind = _field(builder, struct, pointer, name), _fields(struct.kind)[name]
    constant = dict(struct.constants).get(f"{struct.kind.__name__}.{name}")
    if constant is not None:
        return context.get_constant(_NUMBERS[kind][1], kind(constant))
    if kind in _NUMBERS:
        return _load(context, builder, place, kind)
    target = builder.load(builder.bitcast(place, cgutils.voidptr_t.as_pointer()))
    target.set_metadata("invariant.load", builder.module.add_metadata([]))  # no kernel sets one
    return target


@lower_setattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _set_field(context: Any, builder: Any, call: Any, args: Any, name: str) -> None:
    struct, given = call.args
    place = _field(builder, struct, args[0], name)
    _store(context, builder, place, _fields(struct.kind)[name], args[1], given)


@lower_builtin(operator.getitem, _TableType, types.Integer)  # type: ignore[untyped-decorator]
def _get_item(context: Any, builder: Any, call: Any, args: Any) -> Any:
    table = call.args[0]
    place = _item(builder, table, *args)
    return _load(context, builder, place, table.kind) if table.kind in _NUMBERS else place


@lower_builtin(operator.setitem, _TableType, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, call: Any, args: Any) -> None:
    table, _, given = call.args
    place = _item(builder, table, *args[:2])
    if table.kind in _NUMBERS:
        _store(context, builder, place, table.kind, args[2], given)
    else:
        cgutils.raw_memmove(builder, place, args[2], cgutils.intp_t(1), _dtype(table.kind).itemsize)
