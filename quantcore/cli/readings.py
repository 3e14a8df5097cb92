"""`quantcore quotes` and `quantcore curve`: what a file was read as."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from quantcore.cli.flags import CURVE_FLAGS, QUOTE_FLAGS, with_flags


def _print_notes(lines: Iterable[object]) -> None:
    if text := "\n".join(map(str, lines)):
        typer.echo(text, err=True)


@with_flags(*QUOTE_FLAGS)
def quotes(
    overrides: dict[str, Any],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A chain, a grid or a sheet of prices.")
    ],
) -> None:
    """Print the quotes as CSV. Notes and rows left out go to stderr."""
    from quantcore.study.files import inputs_from_files
    from quantcore.study.market import quotes_of

    inputs = inputs_from_files(file, None, overrides)
    read = quotes_of(inputs.quotes, inputs.settings)
    typer.echo(read.table.to_csv(index=False, lineterminator="\n"), nl=False)
    facts = {"Spot": read.spot and f"{read.spot:.10g}", "Date": read.date}
    _print_notes(
        [*(f"{name}: {fact}" for name, fact in facts.items() if fact), *read.notes, *read.skipped]
    )


@with_flags(*CURVE_FLAGS)
def curve(
    overrides: dict[str, Any],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Rates by tenor, or a history of them.")
    ],
) -> None:
    """Print the zero curve as CSV: years and continuous rate. Notes go to stderr."""
    from quantcore.study.cir import curve_of
    from quantcore.study.files import curve_from_file

    read = curve_of(*curve_from_file(file, overrides))
    pillars = zip(read.curve.years.tolist(), read.curve.rates.tolist(), strict=True)
    typer.echo("\n".join(["years,rate", *(f"{years!r},{rate!r}" for years, rate in pillars)]))
    dated = [f"Date: {read.date}"] if read.date else []
    _print_notes([*dated, *read.notes, *read.skipped])
