"""What pricing, calibration and risk may ask of an equity model.

X is log(S/forward), so E[exp(X)] = 1 and no model knows of rates or dividends. Only what is right
for every model is written here. The rest is abstract, or is refused until a model supplies it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from quantcore.errors import InputError
from quantcore.market.validate import Complexes, Flags, Floats
from quantcore.models.base import MAX_STEPS, Model
from quantcore.models.equity.dynamics import Dynamics

_SLOPE_STEP = 1e-6  # of a parameter's large change
_TIME_STEP = 1e-5  # relative
# The paths at which `longest_step` is stated, and the fewest for which a longer step is taken.
_REFERENCE_PATHS, _FEWEST_PATHS = 200_000, 5_000
# The methods that describe the same law as `cumulant`, and so cannot stay when it changes.
_SAME_LAW = (
    "cumulant_slopes",
    "cumulant_decay",
    "envelope_gap",
    "has_moments",
    "total_variance",
    "log_contract",
    "log_moment",
    "path_cumulant",
    "walk",
    "dynamics",
)


def by_maturity(
    cumulant: Callable[[Complexes, Floats], Complexes], z: Complexes, years: Floats
) -> Complexes:
    """The derivative of a cumulant by its years."""
    later, sooner = (cumulant(z, years * (1 + step)) for step in (_TIME_STEP, -_TIME_STEP))
    return np.asarray((later - sooner) / (2 * _TIME_STEP * years))


class SquareRootFactor(NamedTuple):
    """The names of one variance process's parameters. `sigma` comes after the others in `specs`."""

    kappa: str
    theta: str
    sigma: str


class Nesting(NamedTuple):
    """With the values of `off`, a model is the `simpler` one, whose parameters come first.

    `addition` is what it has beyond that model, as a plural: "jumps". `second_stage` names the fit
    of that alone.
    """

    simpler: "type[EquityModel]"
    off: Mapping[str, float]
    addition: str
    second_stage: str


@dataclass(frozen=True)
class EquityModel(Model, ABC):
    """The law of the underlying over its forward."""

    # A fit starts from the simpler model's, so that it is never worse.
    nesting: ClassVar[Nesting | None] = None
    # The processes on which a fit can impose Feller's condition.
    square_root_factors: ClassVar[tuple[SquareRootFactor, ...]] = ()
    # Whether `cumulant_slopes` also holds for arrays of parameters (`stack.py`). Not inherited.
    takes_arrays: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        """A class with a cumulant of its own inherits nothing that describes its parent's law.

        Otherwise it would be priced as itself by Fourier, and silently as its parent on paths.
        """
        cls.takes_arrays = vars(cls).get("takes_arrays", False)
        if "cumulant" in vars(cls):
            for method in _SAME_LAW:
                if method not in vars(cls):
                    setattr(cls, method, vars(EquityModel)[method])

    # For prices by Fourier.

    @abstractmethod
    def cumulant(self, z: Complexes, years: Floats) -> Complexes:
        """log E[exp(z·X)] after `years`, for Re z = ½."""

    def cumulant_slopes(self, z: Complexes, years: Floats) -> tuple[Complexes, list[Complexes]]:
        """The cumulant, and its derivative by each parameter in the order of `specs`.

        Here by differences, toward the middle of the bounds. A closed form is much quicker.
        """
        cumulant, slopes = self.cumulant(z, years), []
        for name, spec in self.specs.items():
            value = getattr(self, name)
            step = math.copysign(_SLOPE_STEP * spec.yardstick, (spec.low + spec.high) / 2 - value)
            near, far = (
                replace(self, **{name: value + count * step}).cumulant(z, years) for count in (1, 2)
            )
            slopes.append((4 * near - far - 3 * cumulant) / (2 * step))
        return cumulant, slopes

    def cumulant_decay(self, z: Complexes, years: Floats) -> Complexes:
        """How fast the cumulant falls as time passes, with today's variance held."""
        return by_maturity(self.cumulant, z, years)

    @abstractmethod
    def envelope_gap(self, z: Complexes, years: Floats) -> Floats | None:
        """How far log|φ| lies below a bound that falls with Im z. None if |φ| itself falls."""

    def has_moments(self, powers: Floats, years: Floats) -> Flags:
        """Where E[exp(power·X)] is finite and `cumulant` holds, for powers outside 0 to 1.

        False is always safe: prices far in the wings then have only an absolute accuracy.
        """
        return np.zeros(np.broadcast(powers, years).shape, dtype=bool)

    @abstractmethod
    def total_variance(self, years: Any) -> Any:
        """The expected quadratic variation of X over `years`."""

    def log_contract(self, years: Any) -> Any:
        """−2·E[X]: the total variance that a strip of options replicates."""
        raise self._lacks("price of the log contract")

    # For prices by simulation.

    def walk(
        self, spans: Floats, steps: Sequence[int], pairs: int, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        """X and its instantaneous variance after each of `spans`, in arrays that may be reused.

        `steps` has the time steps for each. Path i and path i + `pairs` are antithetic.
        """
        raise self._lacks("path step, so it cannot be simulated")

    def longest_step(self, years: float) -> float:
        """The longest time step whose bias stays well inside the error of 200,000 paths."""
        raise self._lacks("path step, so it cannot be simulated")

    def log_moment(self, power: float, years: float) -> float:
        """log E[exp(power·X)] for a power above 1, and infinity where that moment has exploded.

        Infinity is always safe: a simulation then uses only payoffs that are bounded.
        """
        return math.inf

    def path_cumulant(self, z: Complexes, spans: Floats) -> Complexes:
        """log E[exp(Σ zⱼ·ΔXⱼ)] over consecutive `spans`, a row of `z` each, for 0 < Re z ≤ 1."""
        raise self._lacks("joint law of a path, so an average cannot be simulated")

    # For prices on a grid.

    def dynamics(self) -> Dynamics | None:
        """None is always safe: Americans and barriers are then simulated."""
        return None

    # For the Greeks, the grid of profit and value at risk.

    def after(self, years: float) -> Self:
        """The model once `years` have passed, if the variance is then what it is today."""
        return self

    @property
    @abstractmethod
    def initial_vol(self) -> float:
        """Today's volatility, by which vega is the derivative."""

    @abstractmethod
    def with_initial_vol(self, vol: float) -> Self:
        """The model with only today's volatility changed."""

    @abstractmethod
    def slopes_by_initial_vol(self) -> dict[str, float]:
        """For each parameter that `with_initial_vol` moves, its derivative by that volatility."""

    @abstractmethod
    def with_vols_shifted(self, points: float) -> Self:
        """The model with the volatility at all maturities moved (0.05 is five points)."""

    # For calibration.

    @classmethod
    @abstractmethod
    def first_guess(cls, short_vol: float, long_vol: float) -> dict[str, float]:
        """Where a search starts, given the at-the-money volatility of the first and last expiry."""

    @classmethod
    def ordinary(cls, short_vol: float, long_vol: float) -> dict[str, float]:
        """The parameters to take where the quotes cannot tell."""
        return cls.first_guess(short_vol, long_vol)

    @classmethod
    def search_ranges(cls, guess: dict[str, float]) -> dict[str, tuple[float, float]]:
        """Where a wide search scatters its starts."""
        return {name: spec.usual for name, spec in cls.specs.items()}

    @classmethod
    def hidden_by_one_expiry(cls, free: Collection[str]) -> Collection[str]:
        """The parameters known not to show in one expiry's quotes, when `free` are fitted."""
        return ()


def equity_model(model: object) -> EquityModel:
    """`model`, if it is one."""
    if not isinstance(model, EquityModel):
        raise InputError(f"model must be an equity model, such as Heston(v0, ...), not {model!r}.")
    return model


def steps_per_span(model: EquityModel, spans: Floats, years: float, paths: int) -> list[int]:
    """How many time steps to take over each of `spans`, which add up to `years`."""
    # The bias falls as the step squared, and must keep up with an error that falls as √paths.
    refinement = math.pow(max(paths, _FEWEST_PATHS) / _REFERENCE_PATHS, 0.25)
    longest = model.longest_step(years) / refinement
    steps = [max(math.ceil(span / longest - 1e-9), 1) for span in spans.tolist()]
    if sum(steps) > MAX_STEPS:
        raise InputError(
            f"Simulating {years:g} years under {model} needs {sum(steps):,} time steps; "
            f"the limit is {MAX_STEPS:,}."
        )
    return steps
