"""The former home of these names. Import them from `code`."""

from sbmlmicro.jit.code import (
    BOOL,
    INT,
    INT32,
    REAL,
    Operand,
    Value,
    choose,
    intrinsic,
    is_finite,
    is_nan,
    least,
    literal,
    most,
    type_text,
)

__all__ = [
    "BOOL",
    "INT",
    "INT32",
    "REAL",
    "Operand",
    "Value",
    "choose",
    "intrinsic",
    "is_finite",
    "is_nan",
    "least",
    "literal",
    "most",
    "type_text",
]
