"""Adds a type to Numba: several doubles, called lanes, that are worked on at once in the processor's vector registers.

Numba's own vectoriser keeps a recursion's state in memory, and uses only half the width of AVX-512.

This module uses Numba's internals, so a later Numba may break it. Only ``tuned_kernel`` may import it. The functions
here can be called from compiled code only, and without their first parameter. Each returns its signature and a
function that writes its LLVM instructions.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, extending, types
from numba.core import cgutils
from numba.extending import models, register_model

# The annotation tells mypy that a decorated function does not keep its parameters.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def _processor_features() -> str:
    """Return the features that Numba compiles for: those in ``NUMBA_CPU_FEATURES``, or else this processor's."""
    configured = config.CPU_FEATURES  # type: ignore[attr-defined]
    if configured is not None:
        return str(configured)
    return str(binding.get_host_cpu_features().flatten())


WIDTH = 32 if "+avx512f" in _processor_features() else 8
"""These lanes are enough to hide the latency of a multiply-add, and six values of this width fit in the registers."""

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_DOUBLE_BYTES = 8


class _Lanes(types.Type):
    """Is the type as Numba's type inference sees it."""

    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba that a value of the type is one LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    """Return the address of ``array[start]`` as a pointer to a vector."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Return ``WIDTH`` values of a contiguous array, from ``start`` on. The array's end is not checked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, offset = arguments
        return builder.load(_address(context, builder, signature.args[0], source, offset), align=_DOUBLE_BYTES)

    return _LANES(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    """Write the lanes into a contiguous array, from ``start`` on. The array's end is not checked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, offset, vector = arguments
        builder.store(vector, _address(context, builder, signature.args[0], target, offset), align=_DOUBLE_BYTES)

    return types.void(array, types.intp, values), build


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Return lanes that all hold the same number."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        in_first_lane = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        all_from_first_lane = ir.VectorType(ir.IntType(32), WIDTH)(None)  # None makes a vector of zeros.
        return builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first_lane)

    return _LANES(types.float64), build


@intrinsic
def multiply_add(_: Any, first: Any, second: Any, third: Any) -> Any:
    """Return first × second + third in each lane, with one instruction where the processor has it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR, _VECTOR])
        name = f"llvm.fmuladd.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(builder.module, function_type, name)  # type: ignore[no-untyped-call]
        return builder.call(function, arguments)

    return _LANES(_LANES, _LANES, _LANES), build


@intrinsic
def multiply(_: Any, first: Any, second: Any) -> Any:
    """Return first × second in each lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments)

    return _LANES(_LANES, _LANES), build
