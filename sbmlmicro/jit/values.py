"""Values in generated code. Python's operators on them write LLVM instructions.

A value is a scalar or a vector of lanes, and a scalar that meets a vector is spread over its
lanes. No instruction carries a fast-math flag, so LLVM neither reorders nor fuses arithmetic.
"""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn, TypeAlias

if TYPE_CHECKING:
    from sbmlmicro.jit.code import Function

REAL, INT, BOOL, INT32 = "double", "i64", "i1", "i32"

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul"}
_REAL_TESTS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "une"}
_INT_TESTS = {"<": "slt", "<=": "sle", ">": "sgt", ">=": "sge", "==": "eq", "!=": "ne"}


def type_text(kind: str, width: int) -> str:
    return kind if width == 1 else f"<{width} x {kind}>"


def literal(kind: str, value: float) -> str:
    if kind == REAL:
        return f"0x{struct.pack('>d', value).hex()}"
    if kind == BOOL:
        return "true" if value else "false"
    assert isinstance(value, int)
    return str((value + 2**63) % 2**64 - 2**63)


@dataclass(frozen=True, slots=True, eq=False)
class Value:
    fn: Function
    kind: str
    width: int
    ref: str

    def __str__(self) -> str:
        return f"{self.type} {self.ref}"

    def __bool__(self) -> NoReturn:
        raise TypeError("a generated value is not known yet: use `when` or `choose`")

    @property
    def type(self) -> str:
        return type_text(self.kind, self.width)

    @property
    def constant(self) -> float | None:
        """Its value, if it is one real number that is known already."""
        is_known = self.kind == REAL and self.ref.startswith("0x")
        return struct.unpack(">d", bytes.fromhex(self.ref[2:]))[0] if is_known else None

    def like(self, instruction: str, kind: str | None = None) -> Value:
        """The result of an instruction that keeps this value's width."""
        return self.fn.value(kind or self.kind, self.width, instruction)

    def spread(self, width: int) -> Value:
        if width == self.width:
            return self
        assert self.width == 1
        if not self.ref.startswith("%"):
            return Value(self.fn, self.kind, width, f"splat ({self})")
        vector = type_text(self.kind, width)
        first = self.fn.value(self.kind, width, f"insertelement {vector} poison, {self}, i32 0")
        zeros = f"<{width} x i32> zeroinitializer"
        return first.like(f"shufflevector {first}, {vector} poison, {zeros}")

    def lane(self, number: int) -> Value:
        if self.width == 1:
            return self
        return self.fn.value(self.kind, 1, f"extractelement {self}, i32 {number}")

    def to_real(self) -> Value:
        if self.kind == BOOL:
            return choose(self, 1.0, 0.0)
        return self if self.kind == REAL else self._cast("sitofp", REAL)

    def to_int(self) -> Value:
        return self._cast("fptosi" if self.kind == REAL else "zext", INT)

    def to_bool(self) -> Value:
        return self if self.kind == BOOL else self != 0

    def reinterpret(self) -> Value:
        """The same 64 bits, as an integer if they were a real, and the other way round."""
        return self._cast("bitcast", INT if self.kind == REAL else REAL)

    def any(self) -> Value:
        if self.width == 1:
            return self
        packed = f"i{self.width}"
        return self.fn.value(packed, 1, f"bitcast {self} to {packed}") != 0

    def compare(self, op: str, other: Operand) -> Value:
        test = f"fcmp {_REAL_TESTS[op]}" if self.kind == REAL else f"icmp {_INT_TESTS[op]}"
        return _binary(test, self, other, BOOL)

    def _cast(self, how: str, kind: str) -> Value:
        return self.like(f"{how} {self} to {type_text(kind, self.width)}", kind)

    def _arithmetic(self, op: str, left: Operand, right: Operand) -> Value:
        return _binary("f" * (self.kind == REAL) + _ARITHMETIC[op], left, right)

    def __add__(self, other: Operand) -> Value:
        return self._arithmetic("+", self, other)

    def __radd__(self, other: Operand) -> Value:
        return self._arithmetic("+", other, self)

    def __sub__(self, other: Operand) -> Value:
        return self._arithmetic("-", self, other)

    def __rsub__(self, other: Operand) -> Value:
        return self._arithmetic("-", other, self)

    def __mul__(self, other: Operand) -> Value:
        return self._arithmetic("*", self, other)

    def __rmul__(self, other: Operand) -> Value:
        return self._arithmetic("*", other, self)

    def __truediv__(self, other: Operand) -> Value:
        return _binary("fdiv", self, other)

    def __rtruediv__(self, other: Operand) -> Value:
        return _binary("fdiv", other, self)

    def __mod__(self, other: Operand) -> Value:
        return _binary("frem" if self.kind == REAL else "urem", self, other)

    def __neg__(self) -> Value:
        return self.like(f"fneg {self}") if self.kind == REAL else 0 - self

    def __abs__(self) -> Value:
        return intrinsic("fabs", self)

    def __and__(self, other: Operand) -> Value:
        return _binary("and", self, other)

    def __or__(self, other: Operand) -> Value:
        return _binary("or", self, other)

    def __xor__(self, other: Operand) -> Value:
        return _binary("xor", self, other)

    def __invert__(self) -> Value:
        return self ^ True

    def __lshift__(self, other: Operand) -> Value:
        return _binary("shl", self, other)

    def __rshift__(self, other: Operand) -> Value:
        return _binary("lshr", self, other)

    def __lt__(self, other: Operand) -> Value:
        return self.compare("<", other)

    def __le__(self, other: Operand) -> Value:
        return self.compare("<=", other)

    def __gt__(self, other: Operand) -> Value:
        return self.compare(">", other)

    def __ge__(self, other: Operand) -> Value:
        return self.compare(">=", other)

    def __eq__(self, other: Operand) -> Value:  # type: ignore[override]
        return self.compare("==", other)

    def __ne__(self, other: Operand) -> Value:  # type: ignore[override]
        return self.compare("!=", other)


Operand: TypeAlias = Value | float


def _matched(fn: Function, *operands: Operand, width: int = 1) -> list[Value]:
    """The operands as values of one kind and one width."""
    values = [operand for operand in operands if isinstance(operand, Value)]
    kind = values[0].kind if values else fn.of(operands[0]).kind
    width = max([width, *(value.width for value in values)])
    return [fn.of(operand, kind).spread(width) for operand in operands]


def _binary(instruction: str, left: Operand, right: Operand, kind: str | None = None) -> Value:
    fn = next(side.fn for side in (left, right) if isinstance(side, Value))
    first, second = _matched(fn, left, right)
    return first.like(f"{instruction} {first}, {second.ref}", kind)


def intrinsic(name: str, value: Value, *others: Value) -> Value:
    """`sqrt`, `fabs`, `floor`, `ceil` or `fma`: operations that every processor rounds alike."""
    suffix = f"v{value.width}f64" if value.width > 1 else "f64"
    return value.fn.external(f"llvm.{name}.{suffix}", value, *others)


def choose(condition: Value, if_true: Operand, if_false: Operand) -> Value:
    first, second = _matched(condition.fn, if_true, if_false, width=condition.width)
    return first.like(f"select {condition}, {first}, {second}")


def least(first: Value, second: Operand) -> Value:
    """The smaller; `first` if either is NaN."""
    return choose(first > second, second, first)


def most(first: Value, second: Operand) -> Value:
    """The larger; `first` if either is NaN."""
    return choose(first < second, second, first)


def is_nan(value: Value) -> Value:
    return value != value


def is_finite(value: Value) -> Value:
    return abs(value) < math.inf
