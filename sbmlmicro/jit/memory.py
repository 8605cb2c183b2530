"""Memory that generated code shares with Python: arrays, and records of arrays and scalars."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.jit.code import INT, INT32, REAL, Function, Operand, Value, literal, type_text

DTYPES = {REAL: np.float64, INT: np.int64, INT32: np.int32}


@dataclass(frozen=True, slots=True)
class Array:
    """A pointer to numbers. 32-bit integers are widened on loading and narrowed on storing."""

    fn: Function
    kind: str
    ref: str
    about: str = ""  # what LLVM may assume of each access, as metadata
    type: ClassVar[str] = "ptr"

    @classmethod
    def parameter(cls, fn: Function, kind: str, unshared: bool = False) -> Self:
        """`unshared` promises that the function reaches this memory in no other way."""
        return cls(fn, kind, fn.parameter("ptr noalias" if unshared else "ptr"))

    @classmethod
    def at_address(cls, address: Value, kind: str) -> Self:
        return cls(address.fn, kind, address.fn.assign(f"inttoptr {address} to ptr"))

    @classmethod
    def constant(cls, fn: Function, values: NDArray[np.float64]) -> Self:
        """An array of constants that is compiled into the module."""
        data = values.astype(np.float64).tobytes()
        ref = f"@data.{hashlib.blake2b(data, digest_size=16).hexdigest()}"
        items = ", ".join(f"{REAL} {literal(REAL, value)}" for value in values.tolist())
        text = f"{ref} = private unnamed_addr constant [{len(values)} x {REAL}] [{items}]"
        fn.module.declarations[text] = None
        return cls(fn, REAL, ref)

    def gather(self, offsets: Value) -> Value:
        """Load the element at each lane's offset."""
        result = self[offsets.lane(0)].spread(offsets.width)
        for lane in range(1, offsets.width):
            result = result.like(f"insertelement {result}, {self[offsets.lane(lane)]}, i32 {lane}")
        return result

    def at(self, offset: Operand) -> Array:
        step = f"getelementptr inbounds {self.kind}, ptr {self.ref}, {self.fn.of(offset, INT)}"
        return Array(self.fn, self.kind, self.fn.assign(step), self.about)

    def load(self, offset: Operand, width: int = 1, volatile: bool = False) -> Value:
        how = f"load {'volatile ' * volatile}{type_text(self.kind, width)}"
        value = self.fn.value(self.kind, width, f"{how}, {self._access(offset)}")
        return value.like(f"sext {value} to {INT}", INT) if self.kind == INT32 else value

    def __getitem__(self, offset: Operand) -> Value:
        return self.load(offset)

    def __setitem__(self, offset: Operand, operand: Operand) -> None:
        self.store(offset, operand)

    def store(self, offset: Operand, operand: Operand, volatile: bool = False) -> None:
        value = self.fn.of(operand, INT if self.kind == INT32 else self.kind)
        if self.kind == INT32:
            value = value.like(f"trunc {value} to {INT32}", INT32)
        self.fn.emit(f"store {'volatile ' * volatile}{value}, {self._access(offset)}")

    def _access(self, offset: Operand) -> str:
        return f"ptr {self.at(offset).ref}, align 4{self.about}"


@dataclass(frozen=True)
class Record:
    """A table of 8-byte fields, which a subclass declares with the `...Field` classes."""

    fn: Function
    ref: str
    type: ClassVar[str] = "ptr"
    fields: ClassVar[dict[str, _Field]] = {}
    is_read_only: ClassVar[bool] = False  # if so, generated code writes neither it nor its arrays

    @classmethod
    def parameter(cls, fn: Function) -> Self:
        return cls(fn, fn.parameter("ptr"))


R = TypeVar("R", bound=Record)


class _Field:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.position = 0

    def __set_name__(self, owner: type[Record], name: str) -> None:
        self.position = len(owner.fields)
        owner.fields = {**owner.fields, name: self}
        self.name = f"{owner.__name__}.{name}"

    def _array(self, record: Record, ref: str) -> Array:
        """The field as an array. Fields never alias, so a store leaves others in registers."""
        about = "!invariant.load !0" if record.is_read_only else record.fn.module.apart(self.name)
        return Array(record.fn, self.kind, ref, f", {about}")


class ArrayField(_Field):
    def __get__(self, record: Record, owner: type[Record]) -> Array:
        return self._array(record, _pointer(record, self.position))


class ScalarField(_Field):
    def __get__(self, record: Record, owner: type[Record]) -> Value:
        return self._array(record, record.ref)[self.position]

    def __set__(self, record: Record, value: Operand) -> None:
        self._array(record, record.ref)[self.position] = value


class RecordField(_Field, Generic[R]):
    def __init__(self, record: type[R]) -> None:
        super().__init__(INT)
        self.record = record

    def __get__(self, record: Record, owner: type[Record]) -> R:
        return self.record(record.fn, _pointer(record, self.position))


def _pointer(record: Record, position: int) -> str:
    cell = Array(record.fn, INT, record.ref).at(position)
    return record.fn.assign(f"load ptr, ptr {cell.ref}, !invariant.load !0")


class Packed:
    """A record as Python holds it. It keeps its arrays alive; scalars not given start at 0."""

    def __init__(self, record: type[Record], **contents: Any) -> None:
        self._fields = record.fields
        self.records: dict[str, Packed] = {}
        self.arrays: dict[str, NDArray[Any]] = {}
        self.table = np.zeros(len(record.fields), np.int64)
        assert contents.keys() <= record.fields.keys()
        for name, field in record.fields.items():
            if isinstance(field, ArrayField):
                array = np.ascontiguousarray(contents[name], DTYPES[field.kind])
                self.arrays[name] = array
                self.table[field.position] = array.ctypes.data
            elif isinstance(field, RecordField):
                self.records[name] = contents[name]
                self.table[field.position] = self.records[name].table.ctypes.data
            else:
                self.table.view(DTYPES[field.kind])[field.position] = contents.get(name, 0)

    def set(self, name: str, value: float) -> None:
        field = self._fields[name]
        self.table.view(DTYPES[field.kind])[field.position] = value

    def scalar(self, name: str) -> Any:
        field = self._fields[name]
        return self.table.view(DTYPES[field.kind])[field.position].item()


def blank(record: type[Record]) -> Packed:
    """An empty record, as a placeholder for code that will not read it."""
    contents: dict[str, Any] = {
        name: blank(field.record) if isinstance(field, RecordField) else ()
        for name, field in record.fields.items()
        if not isinstance(field, ScalarField)
    }
    return Packed(record, **contents)
