"""The example models inside the package, five of which are Watanabe, Barhak and Myers's."""

from dataclasses import dataclass
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_NAME = "biomodels_examples"
# It is inside an installed package, and beside it in a checkout.
FOLDER = (_PACKAGE if (_PACKAGE / _NAME).is_dir() else _PACKAGE.parent) / _NAME


@dataclass(frozen=True)
class Example:
    number: int
    biomodels_id: str

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.biomodels_id}.yaml"


EXAMPLES = tuple(Example(number, f"MODEL180312000{number + 1}") for number in range(1, 6))


def all_examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"), key=lambda path: path.name)}
