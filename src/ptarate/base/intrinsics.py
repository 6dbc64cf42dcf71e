"""What numba lacks: tuples by reference, calls by address, prefetching, and a fixed order of rounding.

The kernels (see ptarate.base.jit) share named tuples of some forty arrays. numba copies every word of a tuple at each
call, which costs more than a move does; a reference is one word.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import typeof
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)


class Reference(types.Type):
    """A pointer to a named tuple. Its fields read as the tuple's do, and inner tuples are references too."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    def __hash__(self) -> int:
        return hash(
            self.target.instance_class
        )  # numba's own would visit every field, at each of many look-ups

    @property
    def mangling_args(self) -> Any:
        return f"Reference{self.target.instance_class.__name__}", ()

    def field(self, name: str) -> Any:
        found = self.target[self.target.fields.index(name)]
        return Reference(found) if isinstance(found, types.BaseNamedTuple) else found


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return kind.field(name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, value: Any, name: str) -> Any:
    pointer = cgutils.gep_inbounds(builder, value, 0, kind.target.fields.index(name))
    if isinstance(kind.field(name), Reference):
        return pointer
    return impl_ret_borrowed(context, builder, kind.field(name), builder.load(pointer))


@lower_setattr_generic(Reference)
def _write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    """For numbers. It changes the copy that `by_reference` made, and not the caller's tuple."""
    kind, given = signature.args
    pointer = cgutils.gep_inbounds(builder, values[0], 0, kind.target.fields.index(name))
    builder.store(context.cast(builder, values[1], given, kind.field(name)), pointer)


def _by_reference(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(value)(value), generate


def _call_back(typing_context: Any, address: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1]])

    return types.int64(types.int64, types.int64), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


def _rounded(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()])
        fence = cgutils.get_or_insert_function(builder.module, kind, "llvm.arithmetic.fence.f64")
        return builder.call(fence, arguments)

    return types.float64(types.float64), generate


# rounded(x): x, worked out apart from the sum around it. A last bit that moves would change stored campaigns' draws.
rounded: Any = intrinsic(_rounded)
# by_reference(tuple): valid until the calling function returns; pass it an argument of that function.
by_reference: Any = intrinsic(_by_reference)
# call_back(address, n): call the C function int64(int64) at that address.
call_back: Any = intrinsic(_call_back)
# prefetch(array, flat index): start loading that element into the processor's cache.
prefetch: Any = intrinsic(_prefetch)


def address_of(function: Any, signature: Any) -> int:
    """Compile a numba function for this signature, and give the address that `caller` takes."""
    function.compile(signature)
    result = function.overloads[signature.args]
    if result.signature.return_type != signature.return_type:
        raise TypeError(f"it returns {result.signature.return_type}, not {signature.return_type}")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _generate_call(callee: Any) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(callee.return_type, callee.args)
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        values = cgutils.unpack_tuple(builder, arguments[1])
        status, result = convention.call_function(builder, function, callee.return_type, callee.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return generate


def caller(callee: Any) -> Callable[..., Any]:
    """call(address, arguments) for numba functions of one signature. The caller stays cacheable."""

    def call(typing_context: Any, address: Any, packed: Any) -> Any:
        fits = tuple(packed) == callee.args
        return (callee.return_type(types.int64, packed), _generate_call(callee)) if fits else None

    return intrinsic(call)


def entry_address(function: Any, whole: tuple[Any, ...], *others: Any) -> int:
    """Compile a `jit.entry` for a reference to this tuple and for arguments like the others; give its address."""
    arguments = (Reference(typeof(whole)), *map(typeof, others))
    function.compile(arguments)
    result = function.overloads[arguments]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def entry_caller(result: Any) -> Callable[..., Any]:
    """call(address, arguments) for entries that return this type. The arguments must be as they were compiled."""

    def call(typing_context: Any, address: Any, packed: Any) -> Any:
        return result(types.int64, packed), _generate_call(result(*packed))

    return intrinsic(call)
