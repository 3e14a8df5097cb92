"""The box in which a search moves, and the model at each of its points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quantcore.calibration.descent import Residuals, differenced
from quantcore.calibration.objectives import ManyTerm, Term
from quantcore.calibration.scouting import ManyResiduals
from quantcore.errors import InputError
from quantcore.market.validate import Flags, Floats, number
from quantcore.models.equity.base import EquityModel, SquareRootFactor
from quantcore.models.parameter import Parameter

_INSIDE = 1 - 1e-12  # keeps rounding from crossing the Feller boundary


def known_names(what: str, given: object, specs: Mapping[str, Parameter], title: str) -> None:
    """Refuses a mapping that names something other than a parameter."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map parameter names to values, not {given!r:.60}.")
    for name in given:
        if name not in specs:
            raise InputError(
                f"{what} names {name!r}, but {title}'s parameters are {', '.join(specs)}."
            )


@dataclass(frozen=True, eq=False)
class Space:
    """One coordinate for each parameter that is not `fixed`, scaled so that 1 is a large move.

    With `feller`, every point of the box is a model in which 2κθ ≥ σ²: the coordinate of one of
    the three spans only what the other two leave it.
    """

    model_type: type[EquityModel]
    bounds: Mapping[str, tuple[float, float]]
    fixed: Mapping[str, float]
    feller: bool

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.model_type.specs if name not in self.fixed]

    @cached_property
    def columns(self) -> list[int]:
        """The positions of the free parameters among all."""
        return [list(self.model_type.specs).index(name) for name in self.free]

    @cached_property
    def low(self) -> Floats:
        return np.array([self._coordinate(name, self.bounds[name][0]) for name in self.free])

    @cached_property
    def high(self) -> Floats:
        return np.array([self._coordinate(name, self.bounds[name][1]) for name in self.free])

    def _coordinate(self, name: str, value: float) -> float:
        spec = self.model_type.specs[name]
        return value / spec.yardstick / 2 if spec.offset is None else math.log(value + spec.offset)

    @cached_property
    def _constrained(self) -> dict[str, SquareRootFactor]:
        """The parameters that Feller's condition ties together, each with its process."""
        factors = self.model_type.square_root_factors if self.feller else ()
        return {name: factor for factor in factors for name in factor}

    def _room(self, name: str, values: Mapping[str, float]) -> tuple[float, float]:
        """What Feller leaves `name`, given the `values` settled so far and the best of the rest."""
        (low, high), (kappa, theta, sigma) = self.bounds[name], self._constrained[name]
        if name == sigma:
            return low, min(high, _INSIDE * math.sqrt(2 * values[kappa] * values[theta]))
        other = theta if name == kappa else kappa
        least_product = 0.5 * values.get(sigma, self.bounds[sigma][0]) ** 2 / _INSIDE**4
        return max(low, least_product / max(values.get(other, self.bounds[other][1]), 1e-300)), high

    def _span(self, name: str, values: Mapping[str, float]) -> tuple[float, float, float]:
        """(a, b, c): the parameter's own coordinate is b + (x − a)·c."""
        low, high = (self._coordinate(name, bound) for bound in self.bounds[name])
        least, most = (self._coordinate(name, bound) for bound in self._room(name, values))
        return low, least, max(most - least, 1e-300) / (high - low)

    def _values(self, x: Floats) -> dict[str, float]:
        values = dict(self.fixed)
        for name, coordinate in zip(self.free, x.tolist(), strict=True):
            spec, (low, high) = self.model_type.specs[name], self.bounds[name]
            if name in self._constrained:
                origin, least, scale = self._span(name, values)
                coordinate = least + (coordinate - origin) * scale
                low, high = self._room(name, values)
            if spec.offset is None:
                value = coordinate * 2 * spec.yardstick
            else:
                value = math.exp(coordinate) - spec.offset
            values[name] = low if value < low + 1e-15 else min(value, high)
        return values

    def model(self, x: Floats) -> EquityModel:
        """The model at a point."""
        return self.model_type(**self._values(x))

    def point(self, wanted: Mapping[str, float]) -> Floats:
        """The point nearest to those parameters."""
        values, x = dict(self.fixed), []
        for name in self.free:
            is_bound = name in self._constrained
            low, high = self._room(name, values) if is_bound else self.bounds[name]
            values[name] = min(max(wanted[name], low), high)
            origin, least, scale = self._span(name, values) if is_bound else (0, 0, 1)
            x.append(origin + (self._coordinate(name, values[name]) - least) / scale)
        return np.array(x)

    @cached_property
    def _stretch(self) -> tuple[Flags, Floats]:
        """Which coordinates are logarithms, and each other parameter's change for a step of 1."""
        specs = [self.model_type.specs[name] for name in self.free]
        is_log = np.array([spec.offset is not None for spec in specs])
        return is_log, np.array([2 * spec.yardstick for spec in specs])

    def _free_values(self, x: Floats) -> Floats:
        values = self._values(x)
        return np.array([values[name] for name in self.free])

    def _jacobian(self, x: Floats, slopes: Floats) -> Floats:
        """Derivatives by the coordinates from those by the parameters, at a point or at several."""
        slopes = slopes[..., self.columns] if self.fixed else slopes
        if self.feller:
            at = differenced(self._free_values, self.high)
            return np.asarray(slopes @ np.apply_along_axis(lambda point: at(point)[1], -1, x))
        is_log, linear = self._stretch
        return slopes * np.where(is_log, np.exp(x), linear)[..., None, :]

    def residuals(self, term: Term) -> Residuals:
        """`term` as a function of the coordinates."""

        def function(x: Floats) -> tuple[Floats, Floats]:
            residuals, slopes = term(self.model(x))
            return residuals, self._jacobian(x, slopes)

        return function

    def many_residuals(self, term: ManyTerm) -> ManyResiduals:
        """The same for a point in each row."""

        def function(x: Floats) -> tuple[Floats, Floats]:
            residuals, slopes = term([self.model(point) for point in x])
            return residuals, self._jacobian(x, slopes)

        return function

    def holding(self, values: Mapping[str, float]) -> "Space":
        """With those parameters fixed as well."""
        return replace(self, fixed={**self.fixed, **values}) if values else self

    def narrowed(self, model_type: type[EquityModel]) -> "Space":
        """The same limits for a model with fewer parameters."""
        fixed = {name: value for name, value in self.fixed.items() if name in model_type.specs}
        return replace(self, model_type=model_type, fixed=fixed)


def space_of(
    model_type: type[EquityModel],
    bounds: Mapping[str, tuple[float, float]] | None,
    fixed: Mapping[str, float] | None,
    feller: bool,
) -> Space:
    """The default bounds with the caller's laid over them, checked."""
    specs = model_type.specs
    bounds, fixed = {} if bounds is None else bounds, {} if fixed is None else fixed
    known_names("bounds", bounds, specs, model_type.title)
    known_names("fixed", fixed, specs, model_type.title)
    held = {name: number(f"The fixed {name}", value) for name, value in fixed.items()}
    limits = {name: (float(spec.low), float(spec.high)) for name, spec in specs.items()}
    for name, pair in bounds.items():
        if np.shape(pair) != (2,):
            raise InputError(f"The bounds of {name} must be a pair (low, high), not {pair!r}.")
        low = number(f"The lower bound of {name}", pair[0])
        limits[name] = low, number(f"The upper bound of {name}", pair[1], low)
        if limits[name][1] == low:
            held.setdefault(name, low)
    corners = [
        {name: held.get(name, pair[side]) for name, pair in limits.items()} for side in (0, 1)
    ]
    least, most = (vars(model_type(**corner)) for corner in corners)
    for kappa, theta, sigma in model_type.square_root_factors if feller else ():
        if least[sigma] ** 2 > 2 * most[kappa] * most[theta]:
            raise InputError(
                f"Feller's condition cannot hold with {sigma} at least {least[sigma]:g}, "
                f"{kappa} at most {most[kappa]:g} and {theta} at most {most[theta]:g}. "
                "Free one, or do not impose it."
            )
    return Space(model_type, limits, held, bool(feller))
