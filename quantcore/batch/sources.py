"""The files of a batch, each with a name that no other has."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from quantcore.errors import InputError
from quantcore.messages import first_few

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_HIDDEN = (".", "~$")  # Excel's lock files start with the second


class Source(NamedTuple):
    """`name` is the file's own, with its folders where another file has that name too."""

    name: str
    path: Path


def _files_in(folder: Path, own: Path | None, notes: list[str]) -> list[Path]:
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith(_HIDDEN))
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}.") from None
    files = [path for path in entries if path.suffix.lower() in _SUFFIXES and not path.is_dir()]
    others = {*entries} - {*files}
    if own and own.parent.resolve() == folder.resolve():  # the batch's results are JSON
        others = {path for path in others if path.suffix != ".json"}
    if others:
        notes.append(
            f"Not read in {folder}, being no CSV or workbook: "
            f"{first_few(sorted(path.name for path in others), 5)}. Name any that is a chain."
        )
    return files


def find_sources(paths: Sequence[Path], own: Path | None) -> tuple[list[Source], list[str]]:
    """The files named and those in the folders named, less the `own` summary; and notes."""
    notes: list[str] = []
    found = [file for p in paths for file in (_files_in(p, own, notes) if p.is_dir() else [p])]
    files = {os.path.realpath(file): file for file in found}
    if own:
        files.pop(os.path.realpath(own), None)
    if not any(file.exists() for file in files.values()):
        raise InputError(
            f"There is no CSV, TSV or Excel file at {', '.join(map(str, paths[:3]))}. "
            "Name the chains, or the folder that holds them."
        )
    counts = Counter(file.name for file in files.values())
    names = {
        file: file.name if counts[file.name] == 1 else file.as_posix() for file in files.values()
    }
    return [Source(name, file) for file, name in names.items()], notes
