"""The heart rate. Every one that is shown comes from here: from trusted beats, or not at all."""

import numpy as np

from ppgscope.analysis.metric import Definition, Metric, Need, Unmet
from ppgscope.analysis.quality import Problem, Quality
from ppgscope.analysis.series.series import BeatSeries
from ppgscope.core.arrays import Floats
from ppgscope.core.beats import Detection
from ppgscope.core.gaps import peak_intervals_ms

CURRENT_RATE_WINDOW_S = 10.0
# One interval at 30 bpm, and the time a detector takes to report.
PULSE_LOST_AFTER_S = 3.5
# Trusted intervals must fill this much of those seconds, and of any further time a share that is
# more than noise gets by chance.
LEAST_S = 3.0
CHANCE_SHARE = 0.02

HEART_RATE = Definition("median_hr_bpm", "Median heart rate", "bpm", 1, (Need.TIME_BASE,))


def heart_rate(series: BeatSeries, quality: Quality, unmet: Unmet) -> Metric:
    """From the median trusted interval."""
    intervals = _whole(series.rated_s)
    if intervals.sum() <= _needed_s(quality.length / quality.fs):
        return HEART_RATE.metric(None, unmet, _reason(quality))
    return HEART_RATE.metric(60 / float(np.median(intervals)), unmet)


def current_rate(series: BeatSeries, quality: Quality, unmet: Unmet) -> Metric:
    """The same over the last seconds, and blank as soon as the pulse is lost."""
    recent = _last(quality, CURRENT_RATE_WINDOW_S)
    series = series.between(quality.length - recent.length, quality.length)
    # A pulse is judged once it has ended, which is about one interval after its valley.
    ends = _whole(series.detection.valleys / recent.fs + series.rated_s)
    if recent.length / recent.fs - ends.max(initial=0) > PULSE_LOST_AFTER_S:
        return HEART_RATE.metric(None, unmet, _reason(_last(recent, PULSE_LOST_AFTER_S)))
    return heart_rate(series, recent, unmet)


def median_rate(detection: Detection, samples: Floats) -> float | None:
    """One detector's beats per minute, from the intervals that span no gap."""
    intervals = _whole(peak_intervals_ms(detection, samples))
    return 60_000 / float(np.median(intervals)) if len(intervals) else None


def trusted_samples(samples: Floats, quality: Quality) -> Floats:
    """The samples of the pulses that the heart rate rests on, with NaN for the rest."""
    pulses, kept = quality.pulses, np.full(len(samples), np.nan)
    for index in np.flatnonzero(np.isfinite(pulses.intervals)).tolist():
        both = slice(max(pulses.starts[max(index - 1, 0)], 0), pulses.stops[index])
        kept[both] = samples[both]
    return kept


def rated_intervals(series: BeatSeries, duration_s: float) -> Floats:
    """`BeatSeries.rated_s`, but NaN also where the seconds around a beat would get no rate."""
    times, intervals = series.times, series.rated_s
    window_s = min(CURRENT_RATE_WINDOW_S, duration_s)
    totals = np.append(0, np.nancumsum(intervals))
    first, last = np.searchsorted(times, [times - window_s / 2, times + window_s / 2])
    return np.where(totals[last] - totals[first] > _needed_s(window_s), intervals, np.nan)


def _needed_s(span_s: float) -> float:
    short = min(span_s, CURRENT_RATE_WINDOW_S)
    # A shorter span loses more of itself to the beats that its ends cut.
    return LEAST_S * (short / CURRENT_RATE_WINDOW_S) ** 2 + CHANCE_SHARE * (span_s - short)


def _last(quality: Quality, seconds: float) -> Quality:
    return quality.between(max(0, quality.length - round(seconds * quality.fs)), quality.length)


def _reason(quality: Quality) -> str:
    problem = next((each for each in quality.lost_seconds if each != Problem.ODD), None)
    return problem.advice if problem else "Too few clear beats for a rate."


def _whole(intervals: Floats) -> Floats:
    return intervals[np.isfinite(intervals)]
