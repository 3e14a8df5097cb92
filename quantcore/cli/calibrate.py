"""`quantcore calibrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from quantcore.cli.flags import (
    FIT_FLAGS,
    QUOTE_FLAGS,
    CashDividends,
    Json,
    Method,
    Model,
    Rates,
    fit_choice,
    with_flags,
)
from quantcore.cli.progress import progress_line


@with_flags(*QUOTE_FLAGS, *FIT_FLAGS)
def calibrate(
    overrides: dict[str, Any],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Quotes, or a workbook with an Options tab.")
    ],
    model: Model = "heston",
    method: Method = "lewis",
    rates: Rates = None,
    cash_dividends: CashDividends = None,
    json: Json = False,
) -> None:
    """Fit one model to the quotes, and print it."""
    from quantcore.report.json_result import dumps, fit_json
    from quantcore.settings.values import FORMAT
    from quantcore.study.diagnostics import quote_notes, quote_warnings
    from quantcore.study.files import inputs_from_files
    from quantcore.study.fits import fit_model
    from quantcore.study.study import Study

    model, method = fit_choice(model, method, overrides)
    with progress_line() as progress:
        study = Study(inputs_from_files(file, rates, overrides, cash_dividends), progress)
        warnings, notes = quote_warnings(study), quote_notes(study)
        progress("Calibrating")
        fit = fit_model(model, study.prepared, study.settings, method)
    warnings += fit.warnings
    if json:
        skipped = list(map(str, study.prepared.every.skipped))
        messages = {"warnings": warnings, "notes": notes, "skipped": skipped}
        facts = {"format": FORMAT, "exercise": study.prepared.exercise}
        typer.echo(dumps({**facts, **fit_json(fit), **messages}))
    else:
        from quantcore.report.terminal import print_fit

        print_fit(study, fit, warnings, notes)
