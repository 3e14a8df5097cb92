"""`quantcore batch`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from quantcore.cli.flags import FIT_FLAGS, QUOTE_FLAGS, Method, Model, fit_choice, with_flags
from quantcore.cli.progress import progress_line


@with_flags(*QUOTE_FLAGS, *FIT_FLAGS)
def batch(
    overrides: dict[str, Any],
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER", help="The chains.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ],
    model: Model = "heston",
    method: Method = "lewis",
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send the work to.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Local processes. Default: one a core.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a summary.xlsx that no batch wrote.")
    ] = False,
) -> None:
    """Calibrate many chains, and compare them. Exits 1 if any fails."""
    from quantcore.batch.run import run_batch

    model, method = fit_choice(model, method, overrides)
    with progress_line() as progress:
        outcome = run_batch(
            paths,
            output,
            overrides,
            model=model,
            method=method,
            scheduler=scheduler,
            workers=workers,
            overwrite=overwrite,
            progress=progress,
        )
    for remark in (*outcome.notes, *outcome.failures):
        typer.echo(remark, err=True)
    typer.echo(outcome.headline)
    if outcome.failures:
        raise typer.Exit(1)
