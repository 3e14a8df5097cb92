"""`quantcore run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from quantcore.cli.flags import (
    FIT_FLAGS,
    QUOTE_FLAGS,
    STUDY_FLAGS,
    CashDividends,
    Json,
    Rates,
    with_flags,
)
from quantcore.cli.progress import progress_line
from quantcore.errors import InputError


@with_flags(*QUOTE_FLAGS, *STUDY_FLAGS, *FIT_FLAGS)
def run(
    overrides: dict[str, Any],
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="Quotes, or an earlier run's workbook. Default: a sample."
        ),
    ] = None,
    rates: Rates = None,
    cash_dividends: CashDividends = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.xlsx", help="Default: a free name here."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the output.")] = False,
    json: Json = False,
) -> None:
    """Run the whole study, into a workbook with charts."""
    from quantcore.jobs import workbook_tabs
    from quantcore.report.json_result import dumps, study_json
    from quantcore.report.output import check_output, free_name, write_whole
    from quantcore.report.xlsx import workbook_bytes
    from quantcore.study.files import inputs_from_files
    from quantcore.study.study import Study

    stem = file.stem.removesuffix("-study")[:100] if file else "sample"
    path = output or free_name(Path(f"{stem}-study.xlsx"))
    sources = [source for source in (file, rates, cash_dividends) if source]
    check_output(path, inputs=sources, overwrite=overwrite)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the output is an Excel workbook. End its name with .xlsx.")
    with progress_line() as progress:
        progress("Reading the files")
        study = Study(inputs_from_files(file, rates, overrides, cash_dividends), progress)
        study.run_all()
        progress("Writing the workbook")
        content = workbook_bytes(workbook_tabs(study))
        if output is None:  # another run may have taken the name meanwhile
            path = free_name(Path(f"{stem}-study.xlsx"))
        write_whole(path, content, overwrite=overwrite and output is not None)
    if json:
        typer.echo(dumps(study_json(study) | {"workbook": str(path)}))
    else:
        from quantcore.report.terminal import print_study

        print_study(study)
        typer.echo(f"\nWrote {path}")
