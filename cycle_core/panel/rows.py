"""The filter's one vector operation.

Its rows hold about 30 numbers, too few for the compiler's own vectoriser to pay.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cycle_core.jit import Array

LANES = 4
"""Rows must be a multiple of this long."""


def _add_row(_: Any, target: Any, i: Any, factor: Any, source: Any, j: Any) -> Any:
    """target[i] += factor * source[j], for C-ordered matrices of the same width."""
    for matrix in (target, source):
        if (matrix.dtype, matrix.ndim, matrix.layout) != (types.float64, 2, "C"):
            return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, whole = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
        into = context.make_array(target)(context, builder, arguments[0])
        out_of = context.make_array(source)(context, builder, arguments[3])
        width = builder.extract_value(into.shape, 1)
        starts = [
            builder.bitcast(builder.gep(data, [builder.mul(row, width)]), vector.as_pointer())
            for data, row in ((into.data, arguments[1]), (out_of.data, arguments[4]))
        ]
        factors = ir.Constant(vector, None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, arguments[2], whole(lane))
        with cgutils.for_range(builder, builder.udiv(width, width.type(LANES))) as loop:
            here, there = (builder.gep(start, [loop.index]) for start in starts)
            term = builder.fmul(factors, builder.load(there, align=8), flags=["contract"])
            total = builder.fadd(builder.load(here, align=8), term, flags=["contract"])
            builder.store(total, here, align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, types.float64, source, types.intp), generate


add_row = cast(Callable[[Array, int, float, Array, int], None], intrinsic(_add_row))
