"""Four numbers that compiled code handles in one SIMD instruction, with +, −, * and /.

An array of shape (rows, 4) holds one such value in each row. numba vectorizes long loops by itself, but not four
small Cholesky factorizations side by side.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)

Lanes = Any  # for annotations


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda context: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(operation, _lanes, _lanes)(
        lambda context, builder, signature, values: getattr(builder, instruction)(*values, flags=["contract"])
    )


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [values[1]])


def _load(typing_context: Any, array: Any, row: Any) -> Any:
    return _lanes(array, types.int64), lambda c, builder, *rest: builder.load(
        _row(c, builder, *rest), align=8
    )


def _store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, _lanes), generate


def _repeat(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, values[0], cgutils.int32_t(lane))
        return vector

    return _lanes(types.float64), generate


def _lane(typing_context: Any, value: Any, index: Any) -> Any:
    return types.float64(_lanes, types.int64), lambda c, builder, s, values: builder.extract_element(*values)


def _root(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _lanes(_lanes), generate


load: Any = intrinsic(_load)  # load(array, row), from contiguous float64
store: Any = intrinsic(_store)  # store(array, row, value)
repeat: Any = intrinsic(_repeat)  # repeat(number): the same in every lane
lane: Any = intrinsic(_lane)  # lane(value, index)
root: Any = intrinsic(_root)  # root(value): the square roots
