"""`export`: from an analysis or a bare recording to a file, for library, command and window."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ppgscope.analysis.analysis import Analysis
from ppgscope.analysis.schedule import storing
from ppgscope.core.arrays import Floats
from ppgscope.core.beats import Detection
from ppgscope.core.errors import PpgscopeError
from ppgscope.core.gaps import peak_intervals_ms
from ppgscope.core.labels import Labels
from ppgscope.core.markers import span_starts
from ppgscope.core.progress import Progress, no_progress
from ppgscope.core.recording import HEIGHT_CM, Recording
from ppgscope.formats.opening import OpenedFile
from ppgscope.formats.writers.labels import labels_path
from ppgscope.formats.writers.shared import Job
from ppgscope.formats.writing import EXPORTS, export_kind, write_job


def export(
    path: str | Path,
    recording: Recording | Analysis,
    detection: Detection | None = None,
    kind: str | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
    beat_columns: Mapping[str, Floats] | None = None,
) -> list[str]:
    """Write a recording or its beats. The files appear complete or not at all.

    Parameters
    ----------
    path : str or Path
        The file to write. WFDB, BIDS and a labelled recording put companions beside it.
    recording : Recording or Analysis
        An `Analysis` brings its settings, labels and edited beats, and the very intervals that
        its figures rest on.
    detection : Detection, optional
        The beats of a `Recording`, which ``wfdb``, ``beats`` and ``kubios`` need. Their intervals
        run from peak to peak.
    kind : str, optional
        ``csv``, ``edf``, ``wfdb``, ``bids``, ``beats`` or ``kubios``. By default, from the suffix.
    overwrite : bool
        Whether to replace files that exist.
    progress : callable, optional
        Called with the share done, from 0 to 1.
    beat_columns : mapping of str to array, optional
        More columns for ``beats``, such as `Analysis.beat_columns`.

    Returns
    -------
    list of str
        A sentence for each thing that the format could not hold exactly.

    Examples
    --------
    >>> export("still.hea", analyze("sample_data/still.csv"))
    []
    """
    path = Path(path)
    kind = export_kind(path, kind)
    if isinstance(recording, Analysis):
        if detection is not None:
            raise PpgscopeError("An Analysis has its own beats, so give no detection with it.")
        job = _analysed_job(recording, kind, path, progress)
        has_beats = bool(recording.snapshot.detections or len(job.detection))
    else:
        job, has_beats = _bare_job(recording, detection, progress), detection is not None
    if EXPORTS[kind].needs_beats and not has_beats:
        raise PpgscopeError(f"'{EXPORTS[kind].title}' needs beats. Run a detector first.")
    job = job._replace(beat_columns={**job.beat_columns, **(beat_columns or {})})
    return write_job(path, job, kind, overwrite)


def export_samples(
    path: Path, opened: OpenedFile, kind: str, overwrite: bool, progress: Progress
) -> list[str]:
    """For the formats that need no beats, so that no time goes into finding them."""
    labels = _labels_to_copy(opened.labels, str(opened.path), path)
    job = _bare_job(opened.recording, None, progress)._replace(labels=labels)
    return write_job(path, job, kind, overwrite)


def _analysed_job(analysis: Analysis, kind: str, path: Path, progress: Progress) -> Job:
    series, snapshot = analysis.series, analysis.snapshot
    recording = storing(snapshot.recording, snapshot.schedule)
    if analysis.height_cm:
        metadata = {**recording.metadata, HEIGHT_CM: f"{analysis.height_cm:g}"}
        recording = replace(recording, metadata=metadata)
    return Job(
        recording,
        series.detection,
        series.ms,
        series.used,
        analysis.span_starts,
        analysis.beat_columns if kind == "beats" else {},
        _labels_to_copy(analysis.labels, analysis.file, path),
        progress,
    )


def _bare_job(recording: Recording, detection: Detection | None, progress: Progress) -> Job:
    beats = Detection.from_beats([], recording.fs) if detection is None else detection
    intervals_ms = peak_intervals_ms(beats, recording.samples, recording.markers)
    spans = span_starts(recording.markers)
    return Job(recording, beats, intervals_ms, None, spans, {}, None, progress)


def _labels_to_copy(labels: Labels | None, source: str, target: Path) -> Labels | None:
    """None if the copy would replace the original, as for ``rest.edf`` written to ``rest.csv``."""
    is_shared = source and labels_path(source).resolve() == labels_path(target).resolve()
    return None if is_shared else labels
