"""The filter's vector operations, on C-ordered matrices of one width.

Its rows hold about 30 numbers, too few for the compiler's own vectoriser to pay.

This code is kept because it makes the filter about 1.4 times as fast as plain loops do
(benchmarks/speed_kernels.py).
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

_MATRIX, _ROW = types.float64[:, ::1], types.intp
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Writer:
    """Writes LLVM code that handles LANES numbers at a time."""

    def __init__(self, context: Any, builder: Any, matrix: Any) -> None:
        self.context, self.builder = context, builder
        self.width = builder.extract_value(self._array(matrix).shape, 1)

    def _array(self, matrix: Any) -> Any:
        return self.context.make_array(_MATRIX)(self.context, self.builder, matrix)

    def blocks(self) -> Any:
        return cgutils.for_range(
            self.builder, self.builder.udiv(self.width, self.width.type(LANES))
        )

    def row(self, matrix: Any, row: Any) -> Any:
        return self.builder.gep(self._array(matrix).data, [self.builder.mul(row, self.width)])

    def block(self, matrix: Any, row: Any, block: Any) -> Any:
        start = self.builder.bitcast(self.row(matrix, row), _VECTOR.as_pointer())
        return self.builder.gep(start, [block])

    def load(self, place: Any) -> Any:
        return self.builder.load(place, align=8)

    def times(self, factor: Any, vector: Any) -> Any:
        factors = ir.Constant(_VECTOR, None)
        for lane in range(LANES):
            factors = self.builder.insert_element(factors, factor, ir.IntType(32)(lane))
        return self.builder.fmul(factors, vector, flags=["contract"])

    def add(self, place: Any, vector: Any) -> None:
        total = self.builder.fadd(self.load(place), vector, flags=["contract"])
        self.builder.store(total, place, align=8)


def _scaled_row(accumulate: bool) -> Callable[[Array, int, float, Array, int], None]:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        target, i, factor, source, j = arguments
        write = _Writer(context, builder, target)
        with write.blocks() as block:
            term = write.times(factor, write.load(write.block(source, j, block.index)))
            if accumulate:
                write.add(write.block(target, i, block.index), term)
            else:
                builder.store(term, write.block(target, i, block.index), align=8)
        return context.get_dummy_value()

    def typed(_: Any, target: Any, i: Any, factor: Any, source: Any, j: Any) -> Any:
        return types.void(_MATRIX, _ROW, types.float64, _MATRIX, _ROW), generate

    return cast(Any, intrinsic(typed))


def _subtract_outer(_: Any, target: Any, rows: Any, left: Any, right: Any, j: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        target, rows, left, right, j = arguments
        write = _Writer(context, builder, target)
        factors = write.row(left, j.type(0))
        with write.blocks() as block:
            vector = builder.fneg(write.load(write.block(right, j, block.index)))
            with cgutils.for_range(builder, rows) as row:
                term = write.times(builder.load(builder.gep(factors, [row.index])), vector)
                write.add(write.block(target, row.index, block.index), term)
        return context.get_dummy_value()

    return types.void(_MATRIX, _ROW, _MATRIX, _MATRIX, _ROW), generate


set_row = _scaled_row(accumulate=False)
"""(target, i, factor, source, j): target[i] = factor * source[j]."""
add_row = _scaled_row(accumulate=True)
"""(target, i, factor, source, j): target[i] += factor * source[j]."""
subtract_outer = cast(Callable[[Array, int, Array, Array, int], None], intrinsic(_subtract_outer))
"""(target, rows, left, right, j): target[:rows] -= outer(left[0, :rows], right[j])."""
