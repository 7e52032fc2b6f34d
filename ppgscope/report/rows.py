"""One CSV row for each analysis."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ppgscope.analysis.analysis import Analysis
from ppgscope.core.files import atomic_path
from ppgscope.core.wording import as_text_cell


def table_row(analysis: Analysis) -> dict[str, Any]:
    """`Analysis.as_dict` made flat, as ``hrv.rmssd_ms``, with every sentence in a last column."""
    data = analysis.as_dict()
    sentences = [*data.pop("notices"), *data.pop("reasons").values()]
    row: dict[str, Any] = {}
    for name, value in data.items():
        if isinstance(value, dict):
            sentences += [*dict.fromkeys(value.pop("reasons").values()), *value.pop("notes")]
            row |= {f"{name}.{key}": figure for key, figure in value.items()}
        else:
            row[name] = value
    return row | {"notes": " ".join(sentences)}


def write_rows(path: Path, rows: Sequence[dict[str, Any]], overwrite: bool = False) -> None:
    with (
        atomic_path(path, overwrite) as scratch,
        # Without the byte-order mark, Excel reads the text in the local code page.
        scratch.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        table = csv.writer(file, lineterminator="\n")
        # Only some recordings have an ECG's columns.
        names = sorted({name: None for row in rows for name in row}, key=lambda n: n == "notes")
        table.writerow(names)
        for row in rows:
            table.writerow(
                as_text_cell(v) if isinstance(v, str) else v for v in map(row.get, names)
            )


def write_table(path: str | Path, analyses: Iterable[Analysis], overwrite: bool = False) -> None:
    """Write a CSV file with one row for each analysis; an unknown value is an empty cell.

    Examples
    --------
    >>> write_table("spans.csv", analyze("session.csv").spans())  # doctest: +SKIP
    """
    write_rows(Path(path), [table_row(each) for each in analyses], overwrite)
