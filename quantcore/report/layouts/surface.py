"""The Surface tab: the market's smiles in their bid–ask bands, its term structure and densities."""

from typing import Any

import numpy as np

from quantcore.chains.surface.surface import Surface
from quantcore.chains.vol_quotes import VolQuotes
from quantcore.market.market import forward
from quantcore.report import theme
from quantcore.report.layouts.fit_tables import warn
from quantcore.report.layouts.smiles import expiry_names
from quantcore.report.page import Column, Page
from quantcore.report.plots import Plot, dots, line, scatter, thinned
from quantcore.report.values import Axis
from quantcore.study.study import Study
from quantcore.study.surface import surface_warnings

_MOST_SMILES, _MOST_DENSITIES, _POINTS = 6, 4, 61
_STRIKES = np.array([0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2])  # as shares of the spot
_VOLATILITY = Axis("Implied volatility", "%")
_WHAT = (
    "The surface is smooth, and free of butterfly and calendar arbitrage at every strike and date. "
    "From American quotes it is that of their European twins. A blank lies outside the quoted "
    "strikes."
)
_USED = (
    "Within the quotes, Europeans are valued from it. The models run on a clock that meets it at "
    "the money at each expiry."
)
_NOT_USED = (
    'No price is taken from it. To change that, set "Europeans valued by" on Inputs to market.'
)


def _errors(surface: Surface, rows: Any) -> list[Any]:
    """The count of those quotes, the RMSE in volatility points, and the share inside the spread."""
    misses = (surface.fitted_vols - surface.fitted.vol)[rows]
    inside = surface.is_inside[rows & surface.fitted.two_sided]
    return [misses.size, 100 * np.sqrt(np.mean(misses**2)), inside.mean() if inside.size else "n/a"]


def _by_expiry(page: Page, surface: Surface, names: dict[float, str]) -> None:
    page.heading("Each expiry, and its volatility at strikes as a share of the spot")
    columns = [
        Column("Expiry"),
        Column("Years", theme.YEARS),
        Column("Quotes", theme.COUNT),
        Column("Vol RMSE (points)", theme.POINTS),
        Column("Inside bid–ask", "0%"),
        *(Column(f"{share:.0%}", theme.PERCENT) for share in _STRIKES),
    ]
    rows = []
    for years, smile in zip(surface.expiries.tolist(), surface.smiles, strict=True):
        strikes = surface.market.spot * _STRIKES
        k = np.log(strikes / forward(surface.market, years))
        is_quoted = (smile.k[0] - 1e-9 <= k) & (k <= smile.k[-1] + 1e-9)
        vols = np.where(is_quoted, surface.vol(strikes, years), np.nan)
        rows.append([names[years], years, *_errors(surface, surface.fitted.years == years), *vols])
    page.table(columns, rows)


def _term_structure(surface: Surface) -> Plot:
    expiries = surface.expiries
    years = np.union1d(expiries, np.linspace(expiries[0], expiries[-1], _POINTS))
    traces = [
        line("Surface", years, surface.vols(0 * years, years), theme.BLUE),
        dots("Expiries", expiries, surface.vols(0 * expiries, expiries), theme.NAVY, 4),
    ]
    return scatter("At-the-money term structure", "Years", _VOLATILITY, traces)


def _densities(surface: Surface, names: dict[float, str]) -> Plot:
    """Of the later expiries: the first few days' would dwarf the rest."""
    is_wide = surface.atm_deviations >= surface.atm_deviations[-1] / 5
    positions, traces = np.flatnonzero(is_wide), []
    for at, color in zip(
        positions[thinned(positions.size, _MOST_DENSITIES)], theme.PALETTE, strict=False
    ):
        years, width = surface.expiries[at], surface.atm_deviations[at]
        k = np.linspace(-4 * width, min(3 * width, 1.1), 2 * _POINTS)
        prices = forward(surface.market, years) * np.exp(k)
        traces.append(line(names[years], prices, surface.law(years).density(k) / prices, color))
    return scatter("Implied densities", "Price of the underlying at expiry", "Density", traces)


def _smile(surface: Surface, smile: VolQuotes, name: str) -> Plot:
    years, margin = smile.years[0], smile.deviation / 4
    level = forward(surface.market, years)
    k = np.linspace(smile.k[0] - margin, smile.k[-1] + margin, _POINTS)
    traces = []
    for quotes, sides in (
        (smile.take(smile.two_sided), (("Ask", "ask", theme.ORANGE), ("Bid", "bid", theme.GREEN))),
        (smile.take(~smile.two_sided), (("Quote", "vol", theme.NAVY),)),
    ):
        if quotes.k.size:
            quotes = quotes.take(thinned(quotes.k.size, _POINTS))
            for title, side, color in sides:
                vols = getattr(quotes, side)
                traces.append(
                    dots(
                        title, level * np.exp(quotes.k), np.where(vols > 0, vols, np.nan), color, 3
                    )
                )
    vols = surface.vols(k, np.full(k.size, years))
    traces.append(line("Surface", level * np.exp(k), vols, theme.BLUE, 1.25))
    return scatter(f"Smile, {name}", "Strike", _VOLATILITY, traces)


def lay_out(page: Page, study: Study) -> None:
    """The Surface tab."""
    surface, names = study.surface, expiry_names(study)
    page.heading("Fit")
    columns = [
        Column("Expiries", theme.COUNT),
        Column("Quotes", theme.COUNT),
        Column("Vol RMSE (points)", theme.POINTS),
        Column("Inside bid–ask", "0%"),
    ]
    page.table(columns, [[surface.expiries.size, *_errors(surface, surface.fitted.years > 0)]])
    page.row -= 1
    page.text([f"{_WHAT} {_USED if study.anchor.is_used else _NOT_USED}"], theme.NOTE)
    warn(page, surface_warnings(surface))
    page.charts([_term_structure(surface), _densities(surface, names)])
    _by_expiry(page, surface, names)
    drawn = [surface.smiles[at] for at in thinned(len(surface.smiles), _MOST_SMILES)]
    is_cut = len(drawn) < len(surface.smiles)
    some = f" ({len(drawn)} of {len(surface.smiles)} expiries)" if is_cut else ""
    page.heading(f"Smiles, quotes against surface{some}")
    page.charts([_smile(surface, smile, names[smile.years[0]]) for smile in drawn], across=3)
