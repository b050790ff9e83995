"""How Numba compiles the search: quickly, and into code that spends its time on the search."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from planning.jit import njit


class _CompactLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.builder.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "compact_lowering"
    lowering_class = _CompactLower


class _CompactCompiler(Compiler):
    """Optimises for size. Unrolling short, branchy loops only makes compiling slower."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_CompactLowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        return [pipeline]


# Nothing here allocates, so nothing need count references, which would take most of the time.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

entry_point = njit(cache=True, nogil=True, pipeline_class=_CompactCompiler, **_LEAN)
compiled = njit(no_cpython_wrapper=True, pipeline_class=_CompactCompiler, **_LEAN)
# For loops over scenarios. Stock is whole numbers, so the order of adding it up does not matter.
vectorised = njit(no_cpython_wrapper=True, fastmath=True, **_LEAN)


@contextmanager
def one_process_at_a_time() -> Iterator[None]:
    """Around a first call, so that one worker compiles and the others find its cache."""
    with Path(__file__).open() as lock:
        with suppress(OSError):  # a file system without locks costs only time
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


class Reference(types.Type):
    """The address of a named tuple. Numba would pass the state by value, some 150 words a call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{self.target.instance_class.__name__}", ()


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(Reference)
def _read_field(_: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    field = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, field))


@intrinsic
def by_address(_: Any, target: Any) -> Any:
    """A stand-in for the tuple that lasts until the caller returns. It counts no references."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), generate
