"""How well the quotes determine each parameter, from the fit's derivatives and its residuals."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from quantcore.calibration.descent import Descent
from quantcore.calibration.objectives import Term
from quantcore.calibration.space import Space
from quantcore.market.validate import Floats
from quantcore.messages import Kind, Message, listing
from quantcore.models.equity.base import EquityModel

# In volatility points: no quote is known better than the first, and the second is assumed where
# too few quotes are left over to measure their noise.
LEAST_NOISE, ASSUMED_NOISE = 0.0005, 0.5
SPARE_QUOTES = 3
_PROBE_EVALUATIONS = 8
_AS_GOOD_AS_ZERO = 1e-3  # of a parameter without which others have no effect


class Noise(NamedTuple):
    """The noise of one residual, and the multiple of a standard error that holds 95%."""

    size: float
    multiple: float
    least_cost: float  # a sum of squares below this is no misfit at all
    is_measured: bool  # on enough spare quotes, and not assumed

    @property
    def room(self) -> float:
        """By how much the sum of squares can rise before the quotes can tell the difference."""
        return (self.multiple * self.size) ** 2


class Interval(NamedTuple):
    """One parameter with its 95% interval, cut at its bounds."""

    value: float
    low: float
    high: float
    at_bound: bool
    determined: bool
    fixed: bool


def noise_of(cost: float, quotes: int, parameters: int, point: float) -> Noise:
    """`point` is the size of a residual of one volatility point."""
    spare = quotes - parameters
    size = math.sqrt(cost / max(spare, 1))
    floor = (LEAST_NOISE if spare >= SPARE_QUOTES else ASSUMED_NOISE) * point
    multiple = float(stdtrit(max(spare, SPARE_QUOTES), 0.975))
    return Noise(
        max(size, floor), multiple, quotes * (LEAST_NOISE * point) ** 2, spare >= SPARE_QUOTES
    )


def covariance(space: Space, slopes: Floats, noise: Noise) -> Floats:
    """Of the free parameters. The width of the bounds caps what the quotes say nothing about."""
    width = np.array([space.bounds[name][1] - space.bounds[name][0] for name in space.free])
    scaled = slopes[:, space.columns] * (width / noise.size)
    values, vectors = np.linalg.eigh(scaled.T @ scaled)
    return np.asarray((vectors / (np.maximum(values, 0) + 1)) @ vectors.T * np.outer(width, width))


def intervals(
    model: EquityModel, space: Space, slopes: Floats, noise: Noise, expiries: int
) -> dict[str, Interval]:
    """An interval for each parameter, in the order of the model's constructor."""
    errors = np.sqrt(np.diag(covariance(space, slopes, noise)))
    half_width = dict(zip(space.free, (noise.multiple * errors).tolist(), strict=True))
    hidden = model.hidden_by_one_expiry(space.free) if expiries == 1 else ()
    result: dict[str, Interval] = {}
    for name, spec in model.specs.items():
        value, (low, high) = getattr(model, name), space.bounds[name]
        if name in space.fixed:
            result[name] = Interval(value, value, value, False, True, True)
            continue
        at_bound = min(value - low, high - value) <= 1e-7 * (high - low)
        is_idle = spec.needs is not None and result[spec.needs].low <= _AS_GOOD_AS_ZERO
        if name in hidden or is_idle:
            result[name] = Interval(value, low, high, at_bound, False, False)
        else:
            ends = max(value - half_width[name], low), min(value + half_width[name], high)
            is_narrow = half_width[name] <= spec.large_change(value)
            result[name] = Interval(value, *ends, at_bound, is_narrow, False)
    switches = [name for name in space.free if model.nesting and name in model.nesting.off]
    if switches and all(result[name].low <= _AS_GOOD_AS_ZERO for name in switches):
        # Without jumps of some size to count, any number of them fits.
        result |= {name: result[name]._replace(determined=False) for name in switches}
    return result


def probed(
    found: dict[str, Interval], model: EquityModel, space: Space, term: Term, limit: float
) -> dict[str, Interval]:
    """Tests each parameter that looks determined by refitting with it moved a long way.

    Derivatives mislead beside a loose or bounded parameter: at θ = 4 a change in κ looks costly,
    although θ could make up for it. So this is needed only then. `limit` is the most that the sum
    of squares may be for a model to fit about as well.
    """
    if all(interval.determined and not interval.at_bound for interval in found.values()):
        return found
    result = dict(found)
    for name in (name for name in space.free if found[name].determined):
        value, (low, high) = found[name].value, space.bounds[name]
        change = model.specs[name].large_change(value)
        for trial, widened in ((value - change, {"low": low}), (value + change, {"high": high})):
            held = replace(space, fixed={**space.fixed, name: min(max(trial, low), high)})
            if abs(held.fixed[name] - value) < 0.9 * change:
                continue
            descent = Descent(held.residuals(term), held.point(vars(model)), held.low, held.high)
            for _ in range(_PROBE_EVALUATIONS):
                if descent.run(1, 0.01).cost <= limit:
                    result[name] = result[name]._replace(determined=False, **widened)  # type: ignore[arg-type]
                    break
    return result


def holding_also(found: dict[str, Interval], other: EquityModel) -> dict[str, Interval]:
    """The intervals, widened to hold an `other` model that fits as well."""
    result = {}
    for name, interval in found.items():
        value = getattr(other, name)
        large_change = min(map(other.specs[name].large_change, (value, interval.value)))
        is_near = abs(value - interval.value) <= large_change
        low, high = min(interval.low, value), max(interval.high, value)
        result[name] = interval._replace(
            low=low, high=high, determined=interval.determined and is_near
        )
    return result


def warnings(
    model: EquityModel, found: dict[str, Interval], quotes: int, *, is_ordinary: bool, is_off: bool
) -> list[str]:
    """What a user of the parameters must know. `is_off` if the model's addition was left out."""
    choice = " Ordinary ones were chosen." if is_ordinary else ""
    free = sum(not interval.fixed for interval in found.values())
    result = []
    if quotes <= free:
        result.append(
            f"There are {'fewer' if quotes < free else 'no more'} quotes ({quotes}) than "
            f"parameters ({free}): many models fit equally well and price other options "
            "differently. Add quotes, or hold parameters fixed."
        )
    loose = [name for name, interval in found.items() if not interval.determined]
    simpler = model.nesting.simpler if model.nesting else type(model)
    shared = [name for name in loose if name in simpler.specs]
    added = [name for name in loose if name not in shared]
    if shared:
        named = listing([f"{name} ({model.specs[name].meaning})" for name in shared])
        verb = "is" if len(shared) == 1 else "are"
        text = f"{named} {verb} not determined by these quotes: other values fit about as well."
        result.append(Message(text + choice, Kind.NOT_DETERMINED))
    if model.nesting and is_off:
        text = f"The {model.nesting.addition} are not determined by these quotes, and are left out."
        result.append(Message(text, Kind.NOT_DETERMINED))
    elif model.nesting and added:
        text = (
            f"The {model.nesting.addition} are not determined by these quotes: other values of "
            f"{listing(added)} fit about as well."
        )
        result.append(Message(text + choice, Kind.NOT_DETERMINED))
    result += [
        f"{name} ended at its bound of {interval.value:g}: the quotes ask for more than it allows."
        for name, interval in found.items()
        if interval.at_bound and interval.determined
    ]
    return result
