"""`ppgscope analyze`: the beats, quality, variability and pulse shape of recordings."""

import argparse
import json
import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ppgscope.analysis.analysis import Analysis
from ppgscope.analysis.metric import Metric
from ppgscope.analysis.oximetry import parse_calibration
from ppgscope.cli.batch import check_detectors, for_each, printable, recordings
from ppgscope.cli.console import progress_bar, tell
from ppgscope.cli.options import (
    add_detector_option,
    add_labels_option,
    add_overwrite_option,
    add_polarity_option,
    add_role_option,
    add_signal_options,
    positive_number,
    seconds,
)
from ppgscope.core.errors import PpgscopeError
from ppgscope.core.files import refuse_existing
from ppgscope.core.rate_guess import RATE_GUESS
from ppgscope.formats.opening import companions
from ppgscope.library import analyze
from ppgscope.report.beat_shapes import write_beat_shapes
from ppgscope.report.page import write_report
from ppgscope.report.rows import table_row, write_rows

_WIDTH = 88


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="any recording or video")
    add_signal_options(parser)
    add_detector_option(parser)
    add_polarity_option(parser)
    add_role_option(parser)
    parser.add_argument(
        "--spo2-calibration",
        metavar="A,B[,C]",
        help="your sensor's coefficients in SpO2 = A + B R + C R^2",
    )
    parser.add_argument(
        "--height", type=positive_number, metavar="CM", help="the person's, if not stored in FILE"
    )
    add_labels_option(parser)
    parser.add_argument("--start", type=seconds, default=0.0, metavar="S", help="begin here")
    parser.add_argument("--stop", type=seconds, default=math.inf, metavar="S", help="end here")
    parser.add_argument(
        "--spans", action="store_true", help="one result for each span between markers"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--csv", type=Path, metavar="OUT", help="write one row for each result")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="OUT",
        help="write an HTML page; for several files, OUT is a folder",
    )
    parser.add_argument(
        "--beats", type=Path, metavar="OUT", help="write each beat's pulse shape as CSV (one file)"
    )
    add_overwrite_option(parser)


def run(args: argparse.Namespace) -> int:
    paths = recordings(args.files)
    check_detectors(filter(None, [args.detector]))
    if args.beats and len(paths) > 1:
        raise PpgscopeError("--beats writes the table of one recording. Name only one.")
    pages = _page_paths(paths, args.report) if args.report else {}
    _check_outputs([*pages.values(), *filter(None, [args.csv, args.beats])], paths, args.overwrite)
    calibration = parse_calibration(args.spo2_calibration) if args.spo2_calibration else None
    rows: list[dict[str, Any]] = []

    def work(path: Path) -> None:
        with progress_bar(printable(path.name)) as progress:
            whole = analyze(
                path,
                args.fs,
                channel=args.channel,
                detector=args.detector,
                polarity=args.polarity,
                height_cm=args.height,
                use_labels=not args.ignore_labels,
                roles=dict(args.role),
                spo2_calibration=calibration,
                progress=progress,
            )
        if (args.start, args.stop) != (0, math.inf):
            whole = whole.between(args.start, args.stop)
        for notice in whole.notices:
            tell(printable(f"{path}: {notice}"))
        for result in whole.spans() if args.spans else [whole]:
            text = json.dumps(result.as_dict()) if args.json else describe(result) + "\n"
            print(text, flush=True)
            rows.append(table_row(result))
        if pages:
            write_report(pages[path], whole, args.overwrite)
            tell(f"Wrote {pages[path]}.")
        if args.beats:
            with progress_bar("Measuring each beat") as progress:
                write_beat_shapes(args.beats, whole, args.overwrite, progress)
            tell(f"Wrote {args.beats}.")

    status = for_each(paths, work)
    if args.csv and rows:
        write_rows(args.csv, rows, args.overwrite)
        tell(f"Wrote {args.csv}.")
    return status


def _page_paths(paths: Sequence[Path], out: Path) -> dict[Path, Path]:
    if len(paths) == 1 and not out.is_dir():
        return {paths[0]: out}
    if out.suffix.lower() in (".html", ".htm") and not out.is_dir():
        raise PpgscopeError("Each file gets its own page, so give --report a folder.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PpgscopeError(f"Cannot make the folder {out}: {error.strerror}.") from error
    seen: Counter[str] = Counter()
    pages = {}
    for path in paths:
        seen[path.stem.lower()] += 1
        count = seen[path.stem.lower()]
        pages[path] = out / f"{path.stem}{f' ({count})' if count > 1 else ''}.html"
    return pages


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path], overwrite: bool) -> None:
    """Before the work, so that a long batch does not end in a refusal."""
    taken = {each.resolve() for path in inputs if path.name for each in (path, *companions(path))}
    for output in outputs:
        if output.resolve() in taken:
            raise PpgscopeError(f"{output} is already read or written here. Choose another name.")
        if not output.parent.is_dir():
            raise PpgscopeError(f"There is no folder {output.parent}. Make it first.")
        if not overwrite:
            refuse_existing(output)
        taken.add(output.resolve())


def describe(result: Analysis) -> str:
    recording, settings = result.snapshot.recording, result.snapshot.settings
    lines = [
        f"{result.file}, {result.extent}",
        f"  {len(recording.samples):,} samples at {recording.fs:g} Hz, channel "
        f"'{recording.channel}', polarity {'inverted' if settings.inverted else 'normal'}, "
        f"detector {settings.primary}",
        *_two_columns(list(result.summary.values())),
        *_wrapped([recording.metadata.get(RATE_GUESS, "")]),
        *_wrapped(result.summary_group.remarks),
    ]
    for group in result.groups.values():
        known = [metric for metric in group.metrics.values() if metric.known is not None]
        lines += [group.title, *_two_columns(known), *_wrapped(group.remarks)]
    return "\n".join(map(printable, lines))


def _wrapped(notes: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, initial_indent="  ", subsequent_indent="    ")
    return [line for note in notes for line in wrapper.wrap(note)]


def _two_columns(metrics: Sequence[Metric]) -> list[str]:
    cells = [f"  {each.label:<26}{each.number:>8} {each.unit:<7}" for each in metrics]
    half = -(-len(cells) // 2)
    return ["".join(row).rstrip() for row in zip_longest(cells[:half], cells[half:], fillvalue="")]
