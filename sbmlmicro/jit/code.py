"""Values, variables, loops and functions in generated code, written out as LLVM assembly.

Python's operators on a `Value` write instructions. A value is a scalar or a vector of lanes, and a
scalar that is combined with a vector is broadcast. No instruction carries a fast-math flag, so LLVM
neither reorders nor fuses arithmetic.
"""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, NoReturn, ParamSpec, Protocol, Self, TypeAlias, TypeVar, cast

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
        """The number, if this is a real scalar constant."""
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


class Passable(Protocol):
    """An argument of a generated function: a value, an array or a record."""

    @property
    def fn(self) -> Function: ...
    @property
    def ref(self) -> str: ...
    @property
    def type(self) -> str: ...


class Module:
    def __init__(self) -> None:
        self.functions: list[Function] = []
        self.declarations: dict[str, None] = {}
        self.subroutines: dict[object, Function] = {}
        self._kinds_of_memory: dict[str, int] = {}

    def apart(self, name: str) -> str:
        """Alias metadata which tells LLVM that memory with different names never overlaps."""
        return f"!tbaa !{self._kinds_of_memory.setdefault(name, 2 + len(self._kinds_of_memory))}"

    def function(self, name: str, exported: bool = True) -> Function:
        self.functions.append(Function(self, name, exported))
        return self.functions[-1]

    def assembly(self) -> str:
        metadata = ["!0 = !{}", '!1 = !{!"memory"}']
        for name, number in self._kinds_of_memory.items():
            kind = f'!{{!"{name}", !1, i64 0}}'
            metadata.append(f"!{number} = !{{{kind}, {kind}, i64 0}}")
        return "\n".join([*self.declarations, *map(Function.assembly, self.functions), *metadata])


class Function:
    def __init__(self, module: Module, name: str, exported: bool) -> None:
        self.module = module
        self.name = name
        self.exported = exported
        self.parameters: list[tuple[str, str]] = []
        self.result: tuple[str, int] | None = None
        self._variables: list[str] = []
        self._lines: list[str] = []
        self._numbers = itertools.count()

    def parameter(self, type_: str) -> str:
        self.parameters.append((type_, f"%p{len(self.parameters)}"))
        return self.parameters[-1][1]

    def scalar_parameter(self, kind: str) -> Value:
        return Value(self, kind, 1, self.parameter(kind))

    def emit(self, instruction: str) -> None:
        self._lines.append(instruction)

    def assign(self, instruction: str) -> str:
        ref = f"%v{next(self._numbers)}"
        self.emit(f"{ref} = {instruction}")
        return ref

    def value(self, kind: str, width: int, instruction: str) -> Value:
        return Value(self, kind, width, self.assign(instruction))

    def of(self, operand: Operand, kind: str | None = None) -> Value:
        """A value as it is, or a Python number as a constant."""
        if isinstance(operand, Value):
            assert kind in (None, operand.kind), f"expected {kind}, not {operand.kind}"
            return operand
        kind = kind or {bool: BOOL, int: INT}.get(type(operand), REAL)
        return Value(self, kind, 1, literal(kind, operand))

    def lane_numbers(self, kind: str, width: int) -> Value:
        """0, 1, 2 ... across a vector."""
        lanes = ", ".join(str(self.of(lane, kind)) for lane in range(width))
        return Value(self, kind, width, f"<{lanes}>") if width > 1 else self.of(0, kind)

    def reserve(self, type_: str) -> str:
        """Allocate stack memory, and return its address."""
        ref = f"%v{next(self._numbers)}"
        self._variables.append(f"{ref} = alloca {type_}")
        return ref

    def variable(self, initial: Operand, width: int = 1) -> Variable:
        first = self.of(initial)
        width = max(width, first.width)
        variable = Variable(self, first.kind, width, self.reserve(type_text(first.kind, width)))
        variable.set(first)
        return variable

    def external(self, name: str, *args: Value) -> Value:
        """Call an LLVM intrinsic or a C function whose result is like its first argument."""
        types = ", ".join(arg.type for arg in args)
        self.module.declarations[f"declare {args[0].type} @{name}({types})"] = None
        return args[0].like(f"call {args[0].type} @{name}({_passed(args)})")

    def call_address(self, address: Value, kind: str, *args: Passable) -> Value:
        pointer = self.assign(f"inttoptr {address} to ptr")
        result = self.value(kind, 1, f"call {kind} {pointer}({_passed(args)})")
        return result.like(f"sext {result} to {INT}", INT) if kind == INT32 else result

    def give(self, result: Operand | None = None) -> None:
        """Return from the function."""
        if result is not None:
            result = self.of(result)
            self.result = (result.kind, result.width)
        self.emit(f"ret {'void' if result is None else result}")
        self.emit(f"{self._label()}:")

    def give_if(self, condition: Value, result: Operand | None = None) -> None:
        with self.when(condition):
            self.give(result)

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        body, after = self._label(), self._label()
        self.emit(f"br {condition}, label %{body}, label %{after}\n{body}:")
        yield
        self.emit(f"br label %{after}\n{after}:")

    @contextmanager
    def loop(self) -> Iterator[Callable[[Value], None]]:
        """Repeat the block. It is given a function that leaves the loop on a condition."""
        top, after = self._label(), self._label()

        def leave_if(condition: Value) -> None:
            rest = self._label()
            self.emit(f"br {condition}, label %{after}, label %{rest}\n{rest}:")

        self.emit(f"br label %{top}\n{top}:")
        yield leave_if
        self.emit(f"br label %{top}\n{after}:")

    @contextmanager
    def range(self, start: Operand, stop: Operand, step: int = 1) -> Iterator[Value]:
        counter = self.variable(start)
        with self.loop() as leave_if:
            number = counter.get()
            leave_if(number >= stop)
            yield number
            counter.set(number + step)

    def _label(self) -> str:
        return f"b{next(self._numbers)}"

    def assembly(self) -> str:
        result = type_text(*self.result) if self.result else "void"
        parameters = ", ".join(f"{type_} {ref}" for type_, ref in self.parameters)
        linkage = "" if self.exported else "internal "
        # Without the width attribute, LLVM would split vectors that the processor can hold.
        attributes = 'nounwind "min-legal-vector-width"="512"'
        head = f'define {linkage}{result} @"{self.name}"({parameters}) {attributes} {{'
        end = "unreachable" if self.result else "ret void"
        return "\n".join([head, "entry:", *self._variables, *self._lines, end, "}"])


def _passed(args: Sequence[Passable]) -> str:
    return ", ".join(f"{arg.type} {arg.ref}" for arg in args)


@dataclass(frozen=True, slots=True)
class Variable:
    fn: Function
    kind: str
    width: int
    address: str

    def get(self) -> Value:
        load = f"load {type_text(self.kind, self.width)}, ptr {self.address}"
        return self.fn.value(self.kind, self.width, load)

    def set(self, value: Operand) -> None:
        stored = self.fn.of(value, self.kind).spread(self.width)
        self.fn.emit(f"store {stored}, ptr {self.address}")

    def add(self, amount: Operand) -> Self:
        self.set(self.get() + amount)
        return self


P = ParamSpec("P")
R = TypeVar("R", bound=Value | None)


def subroutine(write_body: Callable[P, R]) -> Callable[P, R]:
    """Decorator: emit the body once per module and set of argument types, and call it there."""

    @wraps(write_body)
    def call(*args: Any) -> Value | None:
        caller: Function = args[0].fn
        module = caller.module
        key = (write_body, *((arg.type, getattr(arg, "about", "")) for arg in args))
        if key not in module.subroutines:
            fn = module.function(f"{write_body.__name__}.{len(module.functions)}", exported=False)
            parameters = [replace(arg, fn=fn, ref=fn.parameter(arg.type)) for arg in args]
            fn.give(cast(Any, write_body)(*parameters))
            module.subroutines[key] = fn
        callee = module.subroutines[key]
        target = f'@"{callee.name}"({_passed(args)})'
        if callee.result:
            return caller.value(*callee.result, f"call {type_text(*callee.result)} {target}")
        caller.emit(f"call void {target}")
        return None

    return cast(Callable[P, R], call)
