"""The filter's vector operations, on C-ordered matrices of one width.

Its rows hold about 30 numbers, too few for the compiler's own vectoriser to pay.

This code is kept because it makes the filter about 1.4 times as fast as plain loops do
(benchmarks/speed_kernels.py).
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, cast

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cycle_core.jit import Array

LANES = 8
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

    def zeros(self) -> Any:
        """A place for a running sum, which the compiler keeps in a register."""
        return cast(Any, cgutils).alloca_once_value(self.builder, ir.Constant(_VECTOR, None))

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

    def subtract_outer(self, arguments: Any, block: Any) -> None:
        builder, (target, rows, left, right, j) = self.builder, arguments
        factors = self.row(left, j.type(0))
        vector = builder.fneg(self.load(self.block(right, j, block)))
        with cgutils.for_range(builder, rows) as row:
            term = self.times(builder.load(builder.gep(factors, [row.index])), vector)
            self.add(self.block(target, row.index, block), term)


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
        write = _Writer(context, builder, arguments[0])
        with write.blocks() as block:
            write.subtract_outer(arguments, block.index)
        return context.get_dummy_value()

    return types.void(_MATRIX, _ROW, _MATRIX, _MATRIX, _ROW), generate


def _subtract_block(_: Any, target: Any, rows: Any, left: Any, right: Any, j: Any, k: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        _Writer(context, builder, arguments[0]).subtract_outer(arguments[:-1], arguments[-1])
        return context.get_dummy_value()

    return types.void(_MATRIX, _ROW, _MATRIX, _MATRIX, _ROW, _ROW), generate


def _combine_rows(_: Any, target: Any, rows: Any, source: Any, weights: Any, j: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        target, rows, source, weights, j = arguments
        write = _Writer(context, builder, target)
        factors = write.row(weights, j)
        with write.blocks() as block:
            total = write.zeros()
            with cgutils.for_range(builder, rows) as row:
                vector = write.load(write.block(source, row.index, block.index))
                factor = builder.load(builder.gep(factors, [row.index]))
                write.add(total, write.times(factor, vector))
            builder.store(write.load(total), write.block(target, j.type(0), block.index), align=8)
        return context.get_dummy_value()

    return types.void(_MATRIX, _ROW, _MATRIX, _MATRIX, _ROW), generate


def _dot_rows(_: Any, left: Any, i: Any, right: Any, j: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        left, i, right, j = arguments
        write = _Writer(context, builder, left)
        total = write.zeros()
        with write.blocks() as block:
            x, y = (write.load(write.block(*row, block.index)) for row in ((left, i), (right, j)))
            write.add(total, builder.fmul(x, y, flags=["contract"]))
        sums = write.load(total)
        lanes = (builder.extract_element(sums, ir.IntType(32)(lane)) for lane in range(LANES))
        return reduce(builder.fadd, lanes)

    return types.float64(_MATRIX, _ROW, _MATRIX, _ROW), generate


dot_rows = cast(Callable[[Array, int, Array, int], float], intrinsic(_dot_rows))
"""(left, i, right, j): left[i] @ right[j]."""
set_row = _scaled_row(accumulate=False)
"""(target, i, factor, source, j): target[i] = factor * source[j]."""
add_row = _scaled_row(accumulate=True)
"""(target, i, factor, source, j): target[i] += factor * source[j]."""
subtract_outer = cast(Callable[[Array, int, Array, Array, int], None], intrinsic(_subtract_outer))
"""(target, rows, left, right, j): target[:rows] -= outer(left[0, :rows], right[j])."""
subtract_block = cast(
    Callable[[Array, int, Array, Array, int, int], None], intrinsic(_subtract_block)
)
"""(target, rows, left, right, j, k): the same, in the k-th LANES columns alone."""
combine_rows = cast(Callable[[Array, int, Array, Array, int], None], intrinsic(_combine_rows))
"""(target, rows, source, weights, j): target[0] = weights[j, :rows] @ source[:rows]."""
