"""Running the three stages over a signal of any length."""

import os
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ppgscope.analysis.quality import segmentation
from ppgscope.analysis.quality.causes import name_problems
from ppgscope.analysis.quality.checks import SHORT_CLIP_S
from ppgscope.analysis.quality.stages import Piece
from ppgscope.analysis.quality.verdicts import Problem, Pulses, Quality, Stretch
from ppgscope.core.arrays import Floats
from ppgscope.core.beats import Detection
from ppgscope.core.progress import Progress, no_progress

SHORTEST_SIGNAL_S = 2.0
# Every verdict is local, so a long signal is judged in pieces, each with its surroundings.
PIECE_S = 1200
MARGIN_S = 90
MOST_THREADS = 4

_Judged: TypeAlias = tuple[NDArray[np.uint8], Pulses]
"""A piece's `Problem` for each sample, and its pulses."""


def assess(samples: Floats, detection: Detection, progress: Progress = no_progress) -> Quality:
    """Judge each pulse of a signal, and find the stretches that cannot be trusted.

    Parameters
    ----------
    samples : array of float
        The pulse, systolic peaks upward, in any unit. NaN marks a missing sample.
    detection : Detection
        Its beats, counted from the first of `samples`.

    Examples
    --------
    >>> flat = assess(np.zeros(3000), Detection.from_beats([], fs=100.0))
    >>> flat.current_problem.advice
    'No finger: rest a fingertip on the sensor.'
    """
    fs, length = detection.fs, len(samples)
    # With under three beats there are no two whole pulses to compare. A flat line needs none.
    too_few = length < SHORT_CLIP_S * fs and 0 < len(detection) < 3
    if length < SHORTEST_SIGNAL_S * fs or too_few:
        whole, real, flag = np.empty(0, np.int64), np.empty(0), np.empty(0, bool)
        shapes = np.empty((0, segmentation.POINTS), np.float32)
        none = Pulses(
            whole, whole, whole, real, real, real, real, real, shapes, whole, flag, flag, flag
        )
        return Quality(fs, length, none, ())
    size = round(PIECE_S * fs)
    starts, judge = range(0, length, size), partial(_judge_piece, samples, detection, size)
    named, parts = [], []
    # Closing it drops the pieces not yet begun, should `progress` cancel the work.
    with closing(_side_by_side(judge, starts)) as pieces:
        for start, (problems, pulses) in zip(starts, pieces, strict=True):
            progress(start / length)
            named.append(problems)
            parts.append(pulses)
    problems = np.concatenate(named)
    edges = [0, *(np.flatnonzero(np.diff(problems)) + 1).tolist(), length]
    stretches = tuple(
        Stretch(start, stop, Problem(problems[start]))
        for start, stop in pairwise(edges)
        if problems[start]
    )
    return Quality(fs, length, Pulses.joined(parts), stretches)


def _judge_piece(samples: Floats, detection: Detection, size: int, start: int) -> _Judged:
    margin = round(MARGIN_S * detection.fs)
    low, high = max(0, start - margin), start + size + margin
    piece = Piece(samples[low:high], detection.between(low, high, origin=low))
    named, pulses = name_problems(piece), piece.pulses
    # Noise in the pulse's band can keep time for a few beats.
    empty = named[pulses.peaks.clip(max=piece.length - 1)] == Problem.NO_FINGER
    pulses = replace(pulses, intervals=np.where(empty, np.nan, pulses.intervals))
    own = pulses.shifted(low, detection.fs).between(start, start + size)
    return named[start - low :][:size], own


def _side_by_side(judge: Callable[[int], _Judged], starts: range) -> Generator[_Judged, None, None]:
    """In order, from several threads: the work is in NumPy and SciPy, which let others run."""
    if len(starts) == 1:
        yield judge(starts[0])
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        yield from pool.map(judge, starts)
