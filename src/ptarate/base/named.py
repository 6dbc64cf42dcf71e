"""Vectors whose entries also have names, in plain Python and under numba alike.

To numba's calling convention such a vector is an ordinary array, so one compiled caller serves every set of names.
"""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, overload, register_model


class Named(np.ndarray):
    """Read an entry as `vector.name`, or as `vector["name"]` if the name is Python's or one of an array's own."""

    @classmethod
    def view_of(cls, vector: np.ndarray, entries: Any) -> "Named":
        named = vector.view(cls)
        vars(named).update(entries)
        return named

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"there is no {name!r} among {', '.join(vars(self))}")

    def __getitem__(self, key: Any) -> Any:
        return vars(self)[key] if isinstance(key, str) else self.view(np.ndarray)[key]


class NamedType(types.Array):
    """numba's type of a packed vector. `fields` maps each name to its entry's place and type."""

    def __init__(self, fields: Mapping[str, tuple[int, Any]]) -> None:
        self.fields = dict(fields)
        super().__init__(types.float64, 1, "C", name=f"Named({', '.join(fields)})")

    @property
    def key(self) -> Any:
        return tuple(self.fields.items())


def pack(entries: Mapping[str, Any]) -> tuple[np.ndarray, NamedType]:
    """Numbers, tuples and arrays as one vector, and its type, which does not depend on the arrays' sizes.

    Entry i holds a number itself. Otherwise it says where in the vector the shape and then the values follow.
    """
    kind: Any
    blocks, fields = [np.zeros(len(entries))], {}
    for i, (name, entry) in enumerate(entries.items()):
        values = np.asarray(entry, dtype=float)
        if values.ndim == 0:
            blocks[0][i], kind = values, types.float64
        else:
            blocks[0][i], kind = sum(map(len, blocks)), types.Array(types.float64, values.ndim, "C")
            blocks.append(np.concatenate([values.shape, values.ravel()]))
        is_tuple = isinstance(entry, tuple) and values.ndim == 1
        fields[name] = i, types.UniTuple(types.float64, len(entry)) if is_tuple else kind
    return np.concatenate(blocks), NamedType(fields)


register_model(NamedType)(models.ArrayModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = NamedType

    def generic_resolve(self, kind: NamedType, name: str) -> Any:  # type: ignore[override]
        return kind.fields[name][1] if name in kind.fields and not hasattr(np.ndarray, name) else None


@lower_getattr_generic(NamedType)
def _read_field(context: Any, builder: Any, kind: NamedType, value: Any, name: str) -> Any:
    def read(pointer: Any, offset: int) -> Any:
        return builder.load(builder.gep(pointer, [cgutils.intp_t(offset)]))

    (i, field), vector = kind.fields[name], context.make_array(kind)(context, builder, value)
    if field == types.float64:
        return read(vector.data, i)
    block = builder.gep(vector.data, [builder.fptosi(read(vector.data, i), cgutils.intp_t)])
    if isinstance(field, types.UniTuple):
        return context.make_tuple(builder, field, [read(block, 1 + j) for j in range(field.count)])
    shape = [builder.fptosi(read(block, axis), cgutils.intp_t) for axis in range(field.ndim)]
    strides = [vector.itemsize]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array, data = (
        context.make_array(field)(context, builder),
        builder.gep(block, [cgutils.intp_t(field.ndim)]),
    )
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=vector.itemsize, meminfo=None
    )
    return array._getvalue()


@overload(operator.getitem, prefer_literal=True)
def _read_number(vector: Any, key: Any) -> Any:
    if not (isinstance(vector, NamedType) and isinstance(key, types.StringLiteral)):
        return None
    i, field = vector.fields.get(key.literal_value, (0, None))

    def read(vector: Any, key: Any) -> Any:
        return vector[i]

    return read if field == types.float64 else None
