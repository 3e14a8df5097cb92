"""What equity models and rate models share: a name, and parameters that are checked when made."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from quantcore.errors import InputError
from quantcore.market.validate import number
from quantcore.models.parameter import Parameter

MAX_STEPS = 200_000  # time steps of one simulated path


@dataclass(frozen=True)
class Model:
    """A frozen dataclass with one field for each entry of `specs`, in that order."""

    name: ClassVar[str]  # on the command line and in JSON
    title: ClassVar[str]  # in a model block and in messages
    specs: ClassVar[Mapping[str, Parameter]]

    def _check(self, name: str, low: float, high: float) -> None:
        """Refuses the parameter unless it is a number within these limits, and makes it a float."""
        object.__setattr__(self, name, number(name, getattr(self, name), low, high))

    def _lacks(self, what: str) -> InputError:
        return InputError(f"{self.title} has no {what}. Use another model for this.")

    @property
    def feller_margin(self) -> float:
        """2κθ − σ², the least over the model's square-root processes; infinite if it has none.

        Below zero, a process can touch its floor.
        """
        return math.inf
