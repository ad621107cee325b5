"""Teaches numba to reach all of `Tables` through one pointer.

Numba passes an array as seven words and counts references to it. With dozens of tables, that would cost more
than the step's own work, and every function would need a long list of arguments. Instead, `Tables` keeps an
*index* of each table's address and length, and compiled code gets only a pointer to that, always called `s`.

The table's name is settled when the code is compiled. `s.ports` is still the same pointer, but with a type
that carries the table's place in the index. Then `s.ports[p]` loads the address and adds an offset, and
`len(s.ports)` loads the length. `s.run` is the one record of that table. For each such operation, a `_type_*`
function below tells numba the result's type, and its partner emits the LLVM code.

What compiled code must keep to:

- It allocates nothing and raises nothing. Trouble is reported in `s.run.fault`.
- No index is checked, unless ROTABLE_CHECK_BOUNDS was set for the build.
- Only a `Pool` moves during a call, and only in `grow`. After anything that may grow it, look a record up
  again before writing to it.
"""

import operator
import os
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from rotable.agents.kernel.codes import Fault
from rotable.agents.kernel.records import RUN
from rotable.agents.kernel.tables import TABLES, Pool
from rotable.agents.kernel.variants import RARE_TABLES

Function = TypeVar("Function", bound=Callable[..., Any])

#: A symbol that is 1 in the full variant and 0 in the lean one. The compiler defines it last of all.
IS_FULL = "rotable_is_full"

_WORD = ir.IntType(64)
_RARE = {list(TABLES).index(name) for name in RARE_TABLES}
_POOLS = {list(TABLES).index(pool.name.lower()) for pool in Pool}
_CHECKED = bool(os.environ.get("ROTABLE_CHECK_BOUNDS"))
_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


class _Function(CPUDispatcher):
    """Takes integers as int64. Numba would compile it again for each width, enum and literal."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(
            [types.int64 if _is_int(arg) else types.unliteral(arg) for arg in args], kws
        )


def _is_int(numba_type: Any) -> bool:
    return isinstance(numba_type, types.Integer | types.IntEnumMember) and numba_type != types.uint64


def compiled(function: Function) -> Function:
    return _Function(function, targetoptions={**_OPTIONS, "forceinline": False})  # or it is inherited


def inlined(function: Function) -> Function:
    """For the few functions that every failure passes through."""
    return _Function(function, targetoptions={**_OPTIONS, "forceinline": True})


class _Tables(types.Type):
    pass


class _Table(types.Type):
    def __init__(self, name: str) -> None:
        self.number = list(TABLES).index(name)
        self.item = numba.from_dtype(np.dtype(TABLES[name]))
        super().__init__(f"table_{name}")


TABLES_TYPE = _Tables("tables")


@register_model(_Tables)
@register_model(_Table)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _WORD.as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _Tables

    def generic_resolve(self, tables: Any, name: str) -> Any:
        return _Table(name).item if name == "run" else _Table(name)


@lower_getattr_generic(_Tables)
def _attribute(context: Any, builder: Any, numba_type: Any, index: Any, name: str) -> Any:
    if name != "run":
        return index
    return builder.inttoptr(_word(builder, index, 0), context.get_value_type(_Table(name).item))


def _word(builder: Any, index: Any, number: int) -> Any:
    word = builder.load(builder.gep(index, [_WORD(number)]))
    if number // 2 not in _POOLS:  # no other table moves during a call, and LLVM can do much with that
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, checked: bool = _CHECKED) -> Any:
    table, index = signature.args[0], arguments[0]
    at = context.cast(builder, arguments[1], signature.args[1], types.int64)
    pointer_type = context.get_data_type(table.item).as_pointer()
    base = builder.inttoptr(_word(builder, index, 2 * table.number), pointer_type)
    if checked:
        outside = builder.icmp_unsigned(">=", at, _word(builder, index, 2 * table.number + 1))
        with builder.if_then(outside):
            for field, value in (("fault", Fault.BOUNDS), ("fault_port", table.number)):
                address = builder.add(_word(builder, index, 0), _WORD(RUN.fields[field][1]))  # type: ignore[index]
                builder.store(_WORD(int(value)), builder.inttoptr(address, _WORD.as_pointer()))
        at = builder.select(outside, _WORD(0), at)
    return builder.gep(base, [at], inbounds=True)


@type_callable(operator.getitem)
def _type_getitem(typing: Any) -> Any:
    return lambda table, at: table.item if isinstance(table, _Table) else None


@lower_builtin(operator.getitem, _Table, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _pointer(context, builder, signature, arguments)
    return context.unpack_value(builder, signature.args[0].item, pointer)


@type_callable(operator.setitem)
def _type_setitem(typing: Any) -> Any:
    return lambda table, at, value: types.void if isinstance(table, _Table) else None


@lower_builtin(operator.setitem, _Table, types.Integer, types.Any)
def _setitem(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    item = signature.args[0].item
    value = context.cast(builder, arguments[2], signature.args[2], item)
    context.pack_value(builder, item, value, _pointer(context, builder, signature, arguments))


@type_callable(len)
def _type_len(typing: Any) -> Any:
    return lambda table: types.int64 if isinstance(table, _Table) else None


@lower_builtin(len, _Table)
def _len(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    length = _word(builder, arguments[0], 2 * signature.args[0].number + 1)
    return _unless_lean(builder, length) if signature.args[0].number in _RARE else length


def _unless_lean(builder: Any, value: Any) -> Any:
    symbol = builder.module.globals.get(IS_FULL) or ir.GlobalVariable(builder.module, ir.IntType(8), IS_FULL)
    return builder.select(builder.trunc(builder.load(symbol), ir.IntType(1)), value, value.type(0))


@intrinsic
def rare(typing: Any, value: Any) -> Any:
    """A number or flag that is 0 wherever `variants.is_lean` holds."""
    return value(value), lambda context, builder, signature, arguments: _unless_lean(builder, arguments[0])


@intrinsic
def grow(typing: Any, tables: Any, pool: Any) -> Any:
    """Have Python make a pool longer. Records of it that were looked up before may be read, not written."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function_type = ir.FunctionType(ir.VoidType(), [_WORD])
        function = builder.inttoptr(_word(builder, arguments[0], 2 * len(TABLES)), function_type.as_pointer())
        builder.call(function, [arguments[1]])

    return types.void(tables, pool), emit


@intrinsic
def prefetch(typing: Any, table: Any, at: Any) -> Any:
    """Start to load a record into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        number = ir.IntType(32)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        pointer = builder.bitcast(
            _pointer(context, builder, signature, arguments, checked=False), cgutils.voidptr_t
        )
        builder.call(function, [pointer, number(0), number(3), number(1)])

    return types.void(table, at), emit
