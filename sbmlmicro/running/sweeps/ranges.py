"""The `vary` option: which parameters an analysis changes, and between what values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from sbmlmicro.base.errors import OptionError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.parts import Bounds
from sbmlmicro.running.options import names_in, real
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.solver import AnyModel

Range: TypeAlias = tuple[float, float]
Vary: TypeAlias = str | Sequence[str] | Mapping[str, Range | None] | None


def ranges_of(vary: Vary) -> dict[str, Range | None]:
    """Parse the `vary` option. None means that the model gives the parameter's range."""
    if isinstance(vary, Mapping):
        return {name: None if ends is None else _range(name, ends) for name, ends in vary.items()}
    found: dict[str, Range | None] = {}
    for word in names_in(vary, "vary"):
        name, has_range, ends = (part.strip() for part in word.partition("="))
        if name in found:
            raise OptionError(f"`{name}` is varied twice")
        found[name] = _range(name, ends.split(":")) if has_range else None
    return found


def _range(name: str, ends: object) -> Range:
    pair = list(ends) if isinstance(ends, Iterable) and not isinstance(ends, str) else []
    if len(pair) != 2:
        hint = f"write `--vary {name}=LOW:HIGH`, or (low, high) in Python"
        raise OptionError(f"the range of `{name}` needs two ends", hint=hint)
    low, high = (real(end, f"an end of the range of `{name}`") for end in pair)
    if low >= high:
        raise OptionError(f"the range of `{name}` must go from a lower to a higher value")
    return low, high


def ranges_text(ranges: Mapping[str, Range | None]) -> list[str]:
    """Write the ranges as the command line takes them."""
    return [
        f"{name}={':'.join(map(shortest, ends))}" if ends else name for name, ends in ranges.items()
    ]


def limits_of(
    ranges: Mapping[str, Range | None], configured: ConfiguredModel[AnyModel]
) -> dict[str, Bounds]:
    """Return each parameter's given range, which must lie within its bounds, or else its bounds."""
    configured.check_varied(ranges)
    model, found = configured.adjusted, {}
    for name, ends in ranges.items():
        own = model.bounds.get(name, Bounds(where=model.where(name)))
        for end in ends or ():
            if problem := bounds_problem(name, end, own):
                raise OptionError(f"at an end of its range, {problem}", own.where)
        found[name] = Bounds(*ends, own.whole, own.where) if ends else own
        if found[name].low == found[name].high:
            raise OptionError(f"the bounds of `{name}` leave it no room to vary", own.where)
    return found
