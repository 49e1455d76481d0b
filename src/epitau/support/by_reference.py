"""Within a kernel, the named tuples among its arguments are passed on as pointers.

Numba spreads a tuple over one machine argument for each number in it, and over seven or more for each
array. Ours come to hundreds in every call, and writing those out and optimising them away again took most
of the time to compile. Once the calls are inlined the pointers vanish too, so the machine code is as fast.
"""

import functools
import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

_WORD = 8


class Reference(types.Type):  # type: ignore[misc]
    """The place of a named tuple. Its fields can be read by name, and no more."""

    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Symbols stay short. Numba numbers each compiled function, which keeps them apart."""
        return self.instance_class.__name__, ()


def _passed_as(kind: Any) -> Any:
    is_named = isinstance(kind, types.BaseNamedTuple)
    return Reference(kind) if is_named and any(map(_holds_array, kind)) else kind


def _holds_array(kind: Any) -> bool:
    return (
        any(map(_holds_array, kind)) if isinstance(kind, types.BaseTuple) else isinstance(kind, types.Array)
    )


@register_model(Reference)
class _Model(models.OpaqueModel):  # type: ignore[misc]
    """A plain pointer."""


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.target.fields
        return _passed_as(reference.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    kind, offset = reference.target[index], _offsets(context, reference.target)[index]
    place = builder.gep(pointer, [cgutils.intp_t(offset)], inbounds=True)
    if isinstance(_passed_as(kind), Reference):
        return place
    return builder.load(builder.bitcast(place, context.get_value_type(kind).as_pointer()))


@functools.cache
def _offsets(context: Any, target: Any) -> list[int]:
    """Where each field begins, and where the last one ends. Each gets whole words, which aligns it."""
    offsets = [0]
    for kind in target:
        is_nested = isinstance(_passed_as(kind), Reference)
        size = _offsets(context, kind)[-1] if is_nested else _size(context, context.get_value_type(kind))
        offsets.append(offsets[-1] + _WORD * math.ceil(size / _WORD))
    return offsets


@functools.cache
def _size(context: Any, machine_type: Any) -> int:
    """LLVM is slow to answer, and most fields are arrays of the same few shapes."""
    return int(context.get_abi_sizeof(machine_type))


def _store(context: Any, builder: Any, target: Any, value: Any, pointer: Any) -> None:
    for index, (kind, offset) in enumerate(zip(target, _offsets(context, target), strict=False)):
        field = builder.extract_value(value, index)
        place = builder.gep(pointer, [cgutils.intp_t(offset)], inbounds=True)
        if isinstance(_passed_as(kind), Reference):
            _store(context, builder, kind, field, place)
        else:
            builder.store(field, builder.bitcast(place, field.type.as_pointer()))


@intrinsic  # type: ignore[untyped-decorator]
def by_reference(typing_context: Any, arguments: Any) -> Any:
    """The same arguments, with each named tuple that holds arrays put on the caller's stack."""
    passed = types.Tuple([_passed_as(kind) for kind in arguments])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        members = cgutils.unpack_tuple(builder, values[0])
        for index, kind in enumerate(passed):
            if isinstance(kind, Reference):
                words = _offsets(context, kind.target)[-1] // _WORD
                room = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(8 * _WORD), words))
                pointer = builder.bitcast(room, cgutils.voidptr_t)
                _store(context, builder, kind.target, members[index], pointer)
                members[index] = pointer
        return context.make_tuple(builder, passed, members)

    return passed(arguments), generate
