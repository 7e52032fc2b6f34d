"""Which way up a pulse is.

An upright pulse rises faster than it falls, and its peaks are narrower than its troughs. Neither
sign is enough alone: a sensor's high-pass filter steepens the fall, and an unfiltered pulse can
have a broad top. So each few seconds vote with the skewness of both the slope and the level.
Stretches in which nothing repeats, such as noise and motion, have no vote.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgscope.core.arrays import Floats, fill_gaps
from ppgscope.detectors.settings import Settings

_WINDOW_S = 4.0
_HOP_S = 2.0
_SHORTEST_WINDOW_S = 2.5
_MOST_WINDOWS = 200
_WORKING_HZ = 100.0
_SPIKE_S = 0.025
_SMOOTH_S = 0.03
_BASELINE_S = 0.5
_LEVEL_WEIGHT = 1.4
_FEWEST_LEVELS = 8
_PATTERN_S = 0.7
_LEAST_MATCH = 0.93
# A wrong flip spoils a good signal, so a weak vote for "inverted" counts for nothing.
_UPRIGHT_BIAS = 0.08
_VOTE_SCATTER = 0.5
_FLIP_AT = 1.5
_FULL_CONVICTION = 5.0


def stated_polarity(settings: Settings, metadata: Mapping[str, str]) -> bool | None:
    """Whether the pulse is inverted by the user's word, else by the file's or the source's.

    None if nobody says, so that the pulse's shape must decide.
    """
    for polarity in (settings.polarity, metadata.get("polarity")):
        if polarity in ("normal", "inverted"):
            return polarity == "inverted"
    return None


def with_polarity(
    settings: Settings, metadata: Mapping[str, str], detect: Callable[[], bool]
) -> Settings:
    """The settings with `inverted` decided: as stated, or else by `detect`."""
    stated = stated_polarity(settings, metadata)
    return replace(settings, inverted=detect() if stated is None else stated)


def is_inverted(samples: Floats, fs: float) -> bool:
    """Tell whether the systolic peaks of a signal point downward. When unsure, say they do not.

    Parameters
    ----------
    samples : array
        The signal as the sensor delivers it. NaN marks a missing sample.
    fs : float
        Samples per second.

    Examples
    --------
    >>> pulse = (np.arange(2000) % 80 / 10) ** 2 * np.exp(-(np.arange(2000) % 80) / 6)
    >>> is_inverted(pulse, 100.0), is_inverted(-pulse, 100.0)
    (False, True)
    """
    length = min(len(samples), round(_WINDOW_S * fs))
    if length < _SHORTEST_WINDOW_S * fs:
        return False
    count = min(_MOST_WINDOWS, 1 + int((len(samples) - length) / fs / _HOP_S))
    starts = np.linspace(0, len(samples) - length, count).astype(int)
    cast = (_vote(samples[start : start + length], fs) for start in starts)
    votes = [vote for vote in cast if vote is not None]
    # Windows without a vote count as doubt: among many, a few repeat by chance.
    return sum(votes) < -_VOTE_SCATTER * math.sqrt(count)


class PolarityTracker:
    """Follows the polarity of a live signal.

    Votes add up to a limit, and the verdict changes only once they have swung well past zero.

    Parameters
    ----------
    fs : float
        Samples per second.
    inverted : bool
        What to assume until the signal shows otherwise.
    """

    def __init__(self, fs: float, inverted: bool = False) -> None:
        self.inverted = inverted
        self._fs = fs
        self._conviction = 0.0
        self._waiting: Floats = np.empty(0)

    def push(self, samples: Floats) -> None:
        """Take the next samples, as the sensor delivers them."""
        waiting = np.concatenate((self._waiting, samples))
        length = round(_WINDOW_S * self._fs)
        while len(waiting) >= length:
            vote = _vote(waiting[:length], self._fs)
            # Fading keeps rare chance votes from adding up while there is no pulse.
            total = 0.8 * self._conviction if vote is None else self._conviction + vote
            self._conviction = min(max(total, -_FULL_CONVICTION), _FULL_CONVICTION)
            if abs(self._conviction) > _FLIP_AT:
                self.inverted = self._conviction < 0
            waiting = waiting[round(_HOP_S * self._fs) :]
        self._waiting = waiting


def _vote(window: Floats, fs: float) -> float | None:
    """From -1 (inverted) to 1 (upright), or None if the window shows no pulse."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    known = np.isfinite(window)
    if known.mean() < 0.9 or len(np.unique(window[known])) < _FEWEST_LEVELS:
        return None
    step = max(1, int(fs / _WORKING_HZ))
    values = fill_gaps(window)[: len(window) // step * step].reshape(-1, step).mean(axis=1)
    fs /= step
    values = median_filter(values - values[0], 2 * int(_SPIKE_S * fs) + 1)
    # The smoothing is wrong near the ends.
    edge = math.ceil(3 * _SMOOTH_S * fs)
    smooth = gaussian_filter1d(values, _SMOOTH_S * fs)[edge:-edge]
    smooth -= np.linspace(smooth[0], smooth[-1], len(smooth))
    slope = np.diff(smooth)
    if slope.std() <= 1e-9 * np.ptp(values) or not _repeats(slope, fs):
        return None
    level = smooth - gaussian_filter1d(smooth, _BASELINE_S * fs)
    evidence = _skewness(slope) + _LEVEL_WEIGHT * _skewness(level) + _UPRIGHT_BIAS
    return min(max(evidence, -1.0), 1.0)


def _repeats(slope: Floats, fs: float) -> bool:
    """Whether the liveliest stretch comes again. Unlike periodicity, this allows any rhythm."""
    length = round(_PATTERN_S * fs)
    stretches = sliding_window_view(slope, length)
    stretches = stretches - stretches.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(stretches, axis=1)
    liveliest = int(norms.argmax())
    others = (abs(np.arange(len(norms)) - liveliest) > length) & (norms > norms[liveliest] / 2)
    matches = stretches[others] @ stretches[liveliest] / norms[others] / norms[liveliest]
    return bool((matches > _LEAST_MATCH).any())


def _skewness(values: Floats) -> float:
    return float((((values - values.mean()) / values.std()) ** 3).mean())
