"""Collect the errors in a model file, so that reading can go on past them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sbmlmicro.base.errors import InputError


@dataclass
class Faults:
    """Collects errors so that reading can go on. Without a list, it raises the first."""

    found: list[InputError] | None = None
    is_whole: bool = True  # whether every part has been read, if only as a placeholder

    def add(self, error: InputError) -> None:
        if self.found is None:
            raise error
        self.found.append(error)

    @contextmanager
    def of_one_part(self) -> Iterator[None]:
        """Record an error in the block, and skip the rest of the block."""
        try:
            yield
        except InputError as error:
            self.is_whole = False
            self.add(error)
