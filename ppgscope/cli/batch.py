"""What the commands that go through many files share."""

import glob
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ppgscope.cli.console import tell
from ppgscope.core.errors import PpgscopeError
from ppgscope.detectors.registry import detector_class, plugin_problems
from ppgscope.formats.opening import companions
from ppgscope.formats.parts import first_part


def recordings(words: Sequence[str]) -> list[Path]:
    """Expand wildcards, which Windows leaves to us, and drop what is read with another file."""
    paths = [
        Path(match)
        for word in words
        for match in ([] if Path(word).exists() else sorted(glob.glob(word))) or [word]  # noqa: PTH207
    ]
    beside = {each for path in paths if path.name for each in companions(path)}
    named = set(paths)
    return [path for path in paths if path not in beside and first_part(path) not in named]


def check_detectors(names: Iterable[str]) -> None:
    """Before the first file, so that a wrong name is not reported for each."""
    for problem in plugin_problems():
        tell(problem)
    for name in names:
        detector_class(name)


def for_each(paths: Sequence[Path], work: Callable[[Path], object]) -> int:
    """Return the exit status: 1 if any file failed."""
    failed = 0
    for path in paths:
        try:
            work(path)
        except PpgscopeError as error:
            failed += 1
            named = str(path) in str(error) or (path.name in str(error) and len(paths) == 1)
            tell(f"ppgscope: {error}" if named else f"ppgscope: {path}: {error}")
    if failed and len(paths) > 1:
        tell(f"ppgscope: {failed} of {len(paths)} files failed.")
    return int(failed > 0)


def printable(text: str) -> str:
    """A file's own text, without the control codes that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """A table: the first columns flush left, and the numbers flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
