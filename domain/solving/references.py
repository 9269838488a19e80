"""Let compiled functions pass a named tuple by reference.

Numba passes one as a separate argument for every word of every array in it. For a few dozen arrays
that makes calls slow, and compiling many times slower.
"""

# mypy: disable-error-code="no-untyped-call, untyped-decorator, override"

import zlib
from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)


def by_reference(named_tuple: Class) -> Class:
    """Compiled code can then read its fields by name, but not make one or take one apart."""

    @typeof_impl.register(named_tuple)
    def _(value: Any, _context: Any) -> "_Reference":
        return _Reference(types.NamedTuple([typeof(field) for field in value], named_tuple))

    return named_tuple


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}_{zlib.crc32(str(target).encode())}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@unbox(_Reference)
def _copy_to_the_stack(kind: _Reference, value: Any, context: Any) -> Any:
    native = context.unbox(kind.target, value)
    pointer = cgutils.alloca_once_value(context.builder, native.value)
    return NativeValue(pointer, native.is_error, native.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.target.fields, kind.target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_field(_context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))
