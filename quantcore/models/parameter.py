"""What calibration and the reports know about one parameter of a model."""

from typing import NamedTuple


class Parameter(NamedTuple):
    """`low` and `high` are the default bounds of a fit, and `usual` is where searches start.

    A change of `yardstick` makes it another model in a trader's eyes. A parameter with an `offset`
    is a size: it must also double to do so, and a search moves in log(value + offset), where
    valleys such as κθ = constant are straight. It has no effect while the one it `needs` is zero.
    `firmness` multiplies its distance from its ordinary value, in the pull toward that.
    """

    low: float
    high: float
    meaning: str
    usual: tuple[float, float]
    yardstick: float
    offset: float | None = None
    needs: str | None = None
    firmness: float = 1

    def large_change(self, value: float) -> float:
        """The change from `value` that makes another model."""
        return self.yardstick if self.offset is None else max(self.yardstick, abs(value))
