"""Labels for sixteen searches at once, held in vector registers.

A label is each search's distance to one node and the arc by which it arrived. The operations are
plain LLVM vector code, which LLVM lowers to whatever the processor has.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from netres.base.jit import operation

LANES = 16
_CACHE_LINE = 64
_INT32 = ir.IntType(32)
_VECTORS = (ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(_INT32, LANES))
_LABEL = ir.LiteralStructType(_VECTORS)


class Labels(NamedTuple):
    """One row for each node and one column for each search."""

    distance: np.ndarray
    arrival: np.ndarray


def new_labels(nodes: int) -> Labels:
    return Labels(_aligned(nodes, np.dtype(np.float64)), _aligned(nodes, np.dtype(np.uint32)))


def _aligned(rows: int, dtype: np.dtype) -> np.ndarray:
    size = rows * LANES * dtype.itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(rows, LANES)


class _LabelType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Label")


@register_model(_LabelType)
class _LabelModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LABEL)


_label = _LabelType()


def _rows(context: Any, builder: Any, labels_type: Any, labels: Any, node: Any) -> list[Any]:
    """Pointers to a node's row in each array of `labels`."""
    pointers = []
    for field, vector in enumerate(_VECTORS):
        value = builder.extract_value(labels, field)
        data = context.make_array(labels_type[field])(context, builder, value).data
        row = builder.gep(data, [builder.mul(node, node.type(LANES))])
        pointers.append(builder.bitcast(row, vector.as_pointer()))
    return pointers


def _pack(builder: Any, vectors: list[Any]) -> Any:
    label = ir.Constant(_LABEL, ir.Undefined)
    for field, vector in enumerate(vectors):
        label = builder.insert_value(label, vector, field)
    return label


def _in_every_lane(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(blank, value, _INT32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_VECTORS[1], [0] * LANES))


def _is_shorter(builder: Any, one: Any, other: Any) -> Any:
    return builder.fcmp_ordered("<", builder.extract_value(one, 0), builder.extract_value(other, 0))


@operation
def unreached(typing: Any) -> Any:
    """The label of a node that no search has reached."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _pack(builder, [_VECTORS[0]([np.inf] * LANES), _VECTORS[1]([0] * LANES)])

    return _label(), emit


@operation
def read(typing: Any, labels: Any, node: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _rows(context, builder, labels, *args)
        return _pack(builder, [builder.load(row, align=4) for row in rows])

    return _label(labels, types.intp), emit


@operation
def write(typing: Any, labels: Any, node: Any, label: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for field, row in enumerate(_rows(context, builder, labels, *args[:2])):
            builder.store(builder.extract_value(args[2], field), row, align=4)
        return context.get_dummy_value()

    return types.none(labels, types.intp, _label), emit


@operation
def along(typing: Any, label: Any, arc: Any, weight: Any) -> Any:
    """The label after going on by `arc`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        further = builder.fadd(builder.extract_value(args[0], 0), _in_every_lane(builder, args[2]))
        return _pack(builder, [further, _in_every_lane(builder, args[1])])

    return _label(_label, types.uint32, types.float64), emit


@operation
def shorter(typing: Any, held: Any, offered: Any) -> Any:
    """Lane by lane, the shorter of two labels. A tie keeps `held`, so arrivals form no cycle."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        better = _is_shorter(builder, args[1], args[0])
        fields = [[builder.extract_value(label, field) for label in args] for field in (0, 1)]
        return _pack(builder, [builder.select(better, new, old) for old, new in fields])

    return _label(_label, _label), emit


@operation
def improves(typing: Any, held: Any, offered: Any) -> Any:
    """Whether `offered` is shorter in any lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(_is_shorter(builder, args[1], args[0]), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_label, _label), emit


@operation
def offer_both_ways(
    typing: Any, weight: Any, halves: Any, arc: Any, near: Any, far: Any, up: Any, down: Any
) -> Any:
    """Offer `arc` and its reverse the way round a triangle, as two lanes and without a branch.

    `up` and `down` are the weights of `near` and its reverse. See `metric`.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arc, near, far, up, down = args[2:]
        whole = arc.type

        def two(first: Any, second: Any) -> Any:
            blank = ir.Constant(ir.VectorType(first.type, 2), ir.Undefined)
            half = builder.insert_element(blank, first, _INT32(0))
            return builder.insert_element(half, second, _INT32(1))

        def row(array: int, index: Any) -> Any:
            data = context.make_array(signature.args[array])(context, builder, args[array]).data
            kind = ir.VectorType((up.type, whole)[array], 2)
            return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())

        offered = builder.fadd(two(down, up), builder.load(row(0, far), align=8))
        better = builder.fcmp_ordered("<", offered, builder.load(row(0, arc), align=8))
        # Up, the halves are near + 1 and far. Down, they are far + 1 and near.
        nears = two(builder.shl(builder.add(near, whole(1)), whole(32)), near)
        fars = builder.shl(two(far, far), nears.type([0, 32]))
        parts = builder.add(builder.add(nears, nears.type([0, 1 << 32])), fars)
        for array, new in enumerate((offered, parts)):
            held = builder.load(row(array, arc), align=8)
            builder.store(builder.select(better, new, held), row(array, arc), align=8)
        return context.get_dummy_value()

    return types.none(weight, halves, *[types.uint64] * 3, *[types.float64] * 2), emit
