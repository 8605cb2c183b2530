"""Python 2 pickles of protocol 0, read as inert data.

`pickle` is not used: even with its classes restricted, a few bytes can make it allocate gigabytes
or overflow the C stack. Nothing here imports or calls what a file names.
"""

import codecs
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, MistError

_RECONSTRUCTOR = "copy_reg._reconstructor"
_RECORDS = ("State", "StudyModel", "Transition", "PopulationSet", "Project", "SimulationResult")
_DICTS = {f"DataDef.{name}sClass" for name in (*_RECORDS, "Param")}
_TEXTS = {"DataDef.Param", "DataDef.Expr"}
_INSTANCES = {f"DataDef.{name}" for name in (*_RECORDS, "SimulationRule")}
_UNUSED = {
    "datetime.datetime",
    *("numpy.ndarray", "numpy.dtype"),
    *("numpy.core.multiarray._reconstruct", "numpy.core.multiarray.scalar"),
}
_BASES = {"__builtin__.dict": _DICTS, "__builtin__.str": _TEXTS}
_ALLOWED = frozenset({_RECONSTRUCTOR, *_BASES, *_DICTS, *_TEXTS, *_INSTANCES, *_UNUSED})

_BARE, _WITH_A_LINE = rb"[(.0NRabdlst]", rb"[FILSVgp][^\n]*+\n"
_UP_TO_A_NAME = re.compile(rb"(?:%b|%b)*+(?:[ci]([^\n]*+)\n([^\n]*+)\n)?" % (_BARE, _WITH_A_LINE))
# Numbers appended one by one are nearly all of a large file, so a run of them is one token.
_TOKEN = re.compile(
    rb"(?P<cells>(?:[FI][^\n]*+\n a)++)|%b|%b|[ci][^\n]*+\n[^\n]*+\n" % (_BARE, _WITH_A_LINE),
    re.VERBOSE,
)
_LONGEST_KEY = 8


@dataclass(eq=False, repr=False)
class PickledObject:
    """The stand-in for an object: its class's name, its attributes, and its value as text."""

    kind: str
    text: str = ""
    fields: dict[Any, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class _Class:
    name: str


def check_names(data: bytes, where: Location) -> None:
    """Refuse a pickle that names anything but what MIST stores."""
    position = 0
    while (found := _UP_TO_A_NAME.match(data, position)) and found.end() > position:
        position = found.end()
        if found[1] is not None and (name := _name(found[1], found[2])) not in _ALLOWED:
            message = f"the file names {name[:80]!a}, which MIST never stores, so it is refused"
            raise MistError(message, where, "nothing in it was run")
    if data[position:].strip():
        raise MistError(f"this is not a pickle as MIST writes it, from byte {position:,}", where)


def unpickle(data: bytes, where: Location) -> Any:
    check_names(data, where)
    machine = _Machine()
    position = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of unknown escapes in text
        try:
            for count, token in enumerate(_TOKEN.finditer(data)):
                position = token.start()
                if count > limits.MIST_PICKLE_STEPS or len(machine.outer) > limits.MIST_NESTING:
                    raise LimitError("the pickle is too long, or is nested too deep", where)
                if token.lastgroup:
                    machine.extend(token[0])
                elif token[0] == b".":
                    return machine.stack.pop()
                else:
                    machine.step(chr(data[position]), token[0][1:-1])
        except (LookupError, TypeError, ValueError):
            raise MistError(f"the pickle is damaged at byte {position:,}", where) from None
    raise MistError("the pickle is cut short", where)


def _name(module: bytes, name: bytes) -> str:
    return (module + b"." + name).decode("latin-1")


class _Machine:
    def __init__(self) -> None:
        self.stack: list[Any] = []
        self.outer: list[list[Any]] = []  # the stacks below each mark
        self.memo: dict[bytes, Any] = {}

    def extend(self, run: bytes) -> None:
        cells = run[1:-2].replace(b"\naF", b"\naI").split(b"\naI")
        self.top(list).extend(map(float if b"F" in run else int, cells))

    def top(self, kind: type) -> Any:
        if type(self.stack[-1]) is not kind:
            raise TypeError
        return self.stack[-1]

    def marked(self) -> list[Any]:
        items, self.stack = self.stack, self.outer.pop()
        return items

    def step(self, op: str, argument: bytes) -> None:
        match op:
            case "p":
                self.memo[argument] = self.stack[-1]
            case "(":
                self.outer.append(self.stack)
                self.stack = []
            case "0":
                self.stack.pop()
            case "a":
                item = self.stack.pop()
                self.top(list).append(item)
            case "s":
                value, key = self.stack.pop(), self.stack.pop()
                self.top(dict)[_key(key)] = value
            case "b":
                state = self.stack.pop()
                if type(self.stack[-1]) is PickledObject and type(state) is dict:
                    self.stack[-1].fields = state
            case _:
                value = self.value(op, argument)  # which may change the stack
                self.stack.append(value)

    def value(self, op: str, argument: bytes) -> Any:
        match op:
            case "g":
                return self.memo[argument]
            case "I" | "L":
                return int(argument.removesuffix(b"L"))
            case "F":
                return float(argument)
            case "S":
                return _text(argument)
            case "V":
                return argument.decode("raw-unicode-escape")
            case "l":
                return self.marked()
            case "t":
                return tuple(self.marked())
            case "d":
                items = self.marked()
                return dict(zip(map(_key, items[::2]), items[1::2], strict=True))
            case "c":
                return _Class(_name(*argument.split(b"\n")))
            case "i":
                self.marked()
                return PickledObject(_name(*argument.split(b"\n")))
            case "R":
                arguments = self.stack.pop()
                return _built(self.stack.pop(), arguments)
        return None


def _text(quoted: bytes) -> str:
    if len(quoted) < 2 or quoted[0] != quoted[-1] or quoted[0] not in b"'\"":
        raise ValueError
    return codecs.decode(quoted[1:-1], "unicode-escape")  # which reads other bytes as Latin-1


def _key(key: Any) -> Any:
    """Check that a dict key is flat: hashing nested tuples can hang or overflow the stack."""
    if type(key) is PickledObject:
        return key.text
    parts = key if type(key) is tuple and len(key) <= _LONGEST_KEY else (key,)
    if not all(part is None or type(part) in (str, float) or _is_small(part) for part in parts):
        raise TypeError
    return key


def _is_small(part: Any) -> bool:
    return type(part) is int and abs(part) < 2**60  # larger ones can be made to share a hash


def _built(function: Any, arguments: Any) -> Any:
    match function, arguments:
        case _Class(name), _ if name in _UNUSED:
            return PickledObject(name)
        case _Class(name), (_Class(kind), _Class(base), value) if (
            name == _RECONSTRUCTOR and kind in _BASES[base]
        ):
            if kind in _TEXTS and type(value) is str:
                return PickledObject(kind, value)
            if kind in _DICTS and type(value) is dict:
                return value
    raise TypeError
