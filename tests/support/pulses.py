"""Plain pulses whose beats are exactly known, for tests that should not depend on a detector."""

import numpy as np

from ppgscope import Analysis, Beat, Detection, Recording
from ppgscope.analysis.quality import assess
from ppgscope.analysis.snapshot import Snapshot
from ppgscope.detectors.settings import Settings

CLIMB_S = 0.16


def pulse_train(intervals_s, fs=100.0, heights=None, climb_s=CLIMB_S):
    """Samples and their beats: one pulse for each interval, after half a second of rest."""
    onsets = 0.5 + np.concatenate([[0], np.cumsum(intervals_s)])
    times = np.arange(round(onsets[-1] * fs)) / fs
    samples = np.zeros(len(times))
    for index, onset in enumerate(onsets[:-1]):
        near = slice(int(onset * fs), int((onset + 3) * fs))
        phase = np.maximum(times[near] - onset, 0) / climb_s
        height = 1 if heights is None else heights[index]
        samples[near] += height * phase**2 * np.exp(2 - 2 * phase)
    beats = [Beat(round((onset + climb_s) * fs), round(onset * fs)) for onset in onsets[:-1]]
    return samples, Detection.from_beats(beats, fs)


def analysed(samples, beats, labels=None):
    """The analysis of a signal whose beats are given."""
    recording, settings = Recording({"ppg": samples}, "ppg", beats.fs), Settings()
    snapshot = Snapshot(0, recording, samples, {"auto": beats}, settings, {0: settings})
    return Analysis(snapshot, assess(samples, beats), labels)


def with_beats(detection, keep=slice(None), valleys=None):
    valleys = detection.valleys if valleys is None else valleys
    beats = zip(detection.peaks[keep].tolist(), valleys[keep].tolist(), strict=True)
    return Detection.from_beats([Beat(*beat) for beat in beats], detection.fs)
