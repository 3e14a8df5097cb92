"""Short readable summaries for a terminal. Nothing that a user wrote is read as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from quantcore.calibration.fit import Fit
from quantcore.market.quotes import Skipped
from quantcore.report.layouts.fit_tables import interval
from quantcore.report.layouts.frame import quote_words
from quantcore.report.layouts.price_tables import market_words
from quantcore.report.layouts.scenarios import horizon
from quantcore.study.diagnostics import left_out_of, notes_of, warnings_of
from quantcore.study.fits import METHOD_TITLES
from quantcore.study.prices import Price
from quantcore.study.study import Study

_MOST_SKIPPED = 5


def _console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = max(console.width, 100)  # a narrow table would cut digits off its numbers
    return console


def _table(console: Console, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, name in enumerate(header):
        table.add_column(name, justify="right" if index else "left")
    for row in rows:
        table.add_row(*row)
    console.print()
    console.print(table)


def _lines(console: Console, title: str, lines: Sequence[str], style: str = "") -> None:
    if lines:
        console.print(f"\n{title}", style="bold")
    for words in lines:
        console.print(f"- {words}", style=style, soft_wrap=True)


def _money(value: float) -> str:
    return f"{value:,.4f}" if value >= 0.01 or value == 0 else f"{value:.2g}"


def _price_row(price: Price) -> list[str]:
    risk, error = price.quoted.risk, price.quoted.estimate.std_error
    return [
        f"{price.name}, {price.days:g} days",
        f"{price.option.strike:,.7g}",
        _money(price.fair),
        _money(error) if error else "exact",
        f"{_money(risk.low)} to {_money(risk.high)}" if risk else "",
        _money(price.client),
    ]


def _errors(console: Console, fits: Sequence[Fit]) -> None:
    rows = [
        [
            f"{fit.model.title} ({METHOD_TITLES[fit.method]})",
            f"{len(fit.table):,}",
            _money(fit.mse),
            _money(fit.mae),
            f"{100 * fit.vol_rmse:.2f}",
            "n/a" if fit.inside_spread is None else f"{fit.inside_spread:.0%}",
        ]
        for fit in fits
    ]
    header = "Fit", "Quotes", "Price MSE", "Price MAE", "Vol RMSE (points)", "Inside bid-ask"
    _table(console, header, rows)


def _first(skipped: Sequence[Skipped], where: str) -> list[str]:
    lines = [str(row) for row in skipped[:_MOST_SKIPPED]]
    if len(skipped) > _MOST_SKIPPED:
        lines.append(f"and {len(skipped) - _MOST_SKIPPED:,} more: {where}.")
    return lines


def print_study(study: Study) -> None:
    """What Summary says, with what was assumed."""
    console = _console()
    console.print(f"From {study.inputs.source}: {quote_words(study)}", soft_wrap=True)
    header = "Option", "Strike", "Fair value", "MC error", "Model-risk range", "Client price"
    prices = study.asian.price, study.puts.european, study.puts.asian
    _table(console, header, map(_price_row, prices))
    _errors(console, [study.heston.lewis, study.jumps.fit])
    lines = [study.compared.verdict]
    if (surface := study.anchor.surface) and surface.inside_spread is not None:
        lines.append(f"The market surface is inside {surface.inside_spread:.0%} of the spreads.")
    lines += market_words(study.puts.european)
    if study.inputs.curve:
        short = study.scenarios.statistics["short_rate"]
        lines.append(
            f"CIR fits the curve to {study.cir.discount_rmse_bp:.2f} bp in discount factors, and "
            f"{study.cir.rate_rmse_bp:.1f} bp in zero rates. Short rate "
            f"{horizon(study.scenarios)}: mean {short.mean:.2%}, 90% of paths from {short.p5:.2%} "
            f"to {short.p95:.2%}."
        )
    if study.inputs.trades:
        book = study.book
        caveat = "" if book.complete else " (incomplete)"
        lines.append(f"The book is worth {book.total['value']:,.2f}{caveat}.")
        if book.risk:
            lines.append(
                f"Its {book.risk_days:g}-day value at risk is {book.risk.var_99:,.2f} at 99%, "
                f"and its expected shortfall {book.risk.es_975:,.2f} at 97.5% (risk-neutral)."
            )
    console.print("", *lines, sep="\n", soft_wrap=True)
    _lines(console, "Warnings", warnings_of(study), "yellow")
    _lines(console, "Assumed", notes_of(study))
    _lines(console, "Rows left out", _first(study.prepared.every.skipped, "see the Checks tab"))
    _lines(console, "Steps left out", left_out_of(study))


def print_fit(study: Study, fit: Fit, warnings: Sequence[str], notes: Sequence[str]) -> None:
    """One calibration."""
    console = _console()
    console.print(f"From {study.inputs.source}: {quote_words(study)}", soft_wrap=True)
    rows = [
        [
            name,
            *(f"{end:.6g}" for end in (found.value, found.low, found.high)),
            interval(fit, name)[2],
        ]
        for name, found in fit.estimates.items()
    ]
    _table(console, ("Parameter", "Value", "95% low", "95% high", "Determined"), rows)
    _errors(console, [fit])
    _lines(console, "Warnings", warnings, "yellow")
    _lines(console, "Assumed", notes)
    skipped = _first(study.prepared.every.skipped, "quantcore quotes lists them all")
    _lines(console, "Rows left out", skipped)
