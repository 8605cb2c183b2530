"""The times and the keys of random draws of a time course, for options and SED-ML alike."""

import math
from fractions import Fraction

import numpy as np

from sbmlmicro.base.errors import InputError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.running.options import Values
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel
from sbmlmicro.translate.from_sbml.person_arrays import find_person_arrays
from sbmlmicro.translate.from_sbml.structure import DocumentStructure, structure_of

_EXACT = 2**53  # a float holds every whole number below it


def disease_structure(
    document: Document, model: SbmlModel, values: Values = None
) -> DocumentStructure | None:
    """The structure that keys a disease model's draws as `run` does. None for any other model."""
    try:
        return structure_of(document, values) if find_person_arrays(model) else None
    except InputError:
        if document.annotation() is not None:
            raise
        return None


def evenly_spaced(first: float, last: float, count: int) -> Floats:
    # Dividing last lands exactly on round times, such as 0.3, which adding steps would miss.
    steps, (low, high, scale) = max(1, count - 1), _over_one_denominator(first, last)
    if max(abs(low), abs(high), scale) * steps < _EXACT:
        values = (low * steps + (high - low) * np.arange(count)) / (scale * steps)
    else:
        values = first + (last - first) * np.arange(count) / steps
    inside = np.clip(values[:-1], min(first, last), max(first, last))
    return np.append(inside, last if count > 1 else first)


def _over_one_denominator(first: float, last: float) -> tuple[int, int, int]:
    """Both numerators and their denominator, read as decimals since the float 0.7 / 7 < 0.1."""
    if not math.isfinite(first + last):
        return 0, 0, _EXACT
    low, high = (Fraction(repr(float(each))) for each in (first, last))
    scale = math.lcm(low.denominator, high.denominator)
    return int(low * scale), int(high * scale), scale
