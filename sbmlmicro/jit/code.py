"""Functions, loops and variables in generated code, written out as LLVM assembly."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, ParamSpec, Protocol, Self, TypeVar, cast

from sbmlmicro.jit.values import BOOL, INT, INT32, REAL, Operand, Value, literal, type_text

P = ParamSpec("P")
R = TypeVar("R", bound=Value | None)


class Passable(Protocol):
    """What can be passed to a function: a value, an array or a record."""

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
        """Metadata for accesses that never touch the memory of those with another name."""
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
        """The address of room on the stack."""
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


def subroutine(write_body: Callable[P, R]) -> Callable[P, R]:
    """Write the body once in each module, for each set of argument types, and call it there."""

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
