"""One CSV row for each beat, with its points and its pulse-shape indices."""

from pathlib import Path

import numpy as np

from ppgscope.analysis.analysis import Analysis
from ppgscope.analysis.shape.points import POINTS
from ppgscope.core.files import atomic_path
from ppgscope.core.progress import Progress, no_progress
from ppgscope.core.rate_guess import require_sure_rate


def write_beat_shapes(
    path: Path, analysis: Analysis, overwrite: bool = False, progress: Progress = no_progress
) -> None:
    """Times are seconds from the start of the whole recording; a missing value is an empty cell."""
    require_sure_rate(analysis.snapshot.recording)
    with (
        atomic_path(path, overwrite) as scratch,
        scratch.open("w", encoding="ascii", newline="") as file,
    ):
        columns = {"beat_s": analysis.detection.peak_times} | analysis.shape.measure_beats(progress)
        if more := analysis.beat_columns:
            columns["pat_ms"] = more["pat_ms"]
        table = np.column_stack(list(columns.values()))
        times = 1 + len(POINTS)
        table[:, :times] += analysis.start_s
        row = ",".join(["%.4f"] * times + ["%.6g"] * (len(columns) - times)) + "\n"
        file.write(",".join(columns) + "\n")
        file.writelines((row % tuple(values)).replace("nan", "") for values in table.tolist())
