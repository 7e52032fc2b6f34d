"""The metrics of heart rate variability (HRV): each one's name, unit, needs and formula.

A metric that is declared here and listed in `HRV` appears in every table, and is withheld whenever
one of its needs is unmet.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppgscope.analysis.metric import Definition, Metric, Need, Unmet
from ppgscope.analysis.variability.intervals import Intervals
from ppgscope.analysis.variability.spectrum import (
    HF_HZ,
    LF_HZ,
    SHORTEST_HF_S,
    SHORTEST_LF_S,
    Spectrum,
    interval_spectrum,
)

SHORTEST_S = 15.0
FEWEST_PAIRS = 12
LEAST_HF_MS2 = 1e-3


class Basis:
    """What the formulas work on. No difference is taken across a left-out interval."""

    def __init__(self, intervals: Intervals) -> None:
        self.intervals = intervals
        self.ms = intervals.ms[intervals.usable]
        first, second = intervals.pairs()
        self.changes, self.sums = second - first, second + first

    @property
    def is_enough(self) -> bool:
        return self.intervals.usable_s >= SHORTEST_S and len(self.changes) >= FEWEST_PAIRS

    @cached_property
    def spectrum(self) -> Spectrum | None:
        return interval_spectrum(self.intervals)

    @property
    def unmet_by_spectrum(self) -> dict[Need, str]:
        reason = "Needs {:g} s of nearly unbroken good beats.".format
        unmet = {}
        if self.spectrum is None:
            unmet[Need.HF_STRETCH] = reason(SHORTEST_HF_S)
        if self.spectrum is None or not self.spectrum.resolves_lf:
            unmet[Need.LF_STRETCH] = reason(SHORTEST_LF_S)
        return unmet

    def power(self, band: tuple[float, float]) -> float:
        return self.spectrum.power(band) if self.spectrum else math.nan


@dataclass(frozen=True)
class HrvMetric(Definition):
    formula: Callable[[Basis], float]
    undefined: str = ""
    """Why the formula may give NaN although every need is met."""

    def measure(self, basis: Basis, unmet: Unmet) -> Metric:
        value = None if self.refusal(unmet) else float(self.formula(basis))
        return self.metric(value, unmet, self.undefined)


def _pnn50(basis: Basis) -> float:
    # The Task Force divides by the number of intervals, which is one more than of changes.
    return 100 * int((np.abs(basis.changes) > 50 + 1e-6).sum()) / (len(basis.changes) + 1)


def _lf_hf(basis: Basis) -> float:
    high = basis.power(HF_HZ)
    return basis.power(LF_HZ) / high if high > LEAST_HF_MS2 else math.nan


TIMED = (Need.TIME_BASE, Need.INTERVALS)
BEAT_TO_BEAT = (*TIMED, Need.CLEAR_CHANGES)

MEAN_INTERVAL = HrvMetric(
    "mean_interval_ms", "Mean interval", "ms", 0, TIMED, lambda basis: basis.ms.mean()
)
SDNN = HrvMetric(
    "sdnn_ms", "SDNN", "ms", 1, (*TIMED, Need.CLEAR_SDNN), lambda basis: basis.ms.std(ddof=1)
)
RMSSD = HrvMetric(
    "rmssd_ms", "RMSSD", "ms", 1, BEAT_TO_BEAT, lambda basis: np.sqrt(np.mean(basis.changes**2))
)
PNN50 = HrvMetric("pnn50_percent", "pNN50", "%", 1, BEAT_TO_BEAT, _pnn50)
SD1 = HrvMetric(
    "sd1_ms", "SD1", "ms", 1, BEAT_TO_BEAT, lambda basis: basis.changes.std(ddof=1) / np.sqrt(2)
)
SD2 = HrvMetric(
    "sd2_ms",
    "SD2",
    "ms",
    1,
    (*TIMED, Need.CLEAR_SD2),
    lambda basis: basis.sums.std(ddof=1) / np.sqrt(2),
)
LF = HrvMetric(
    "lf_ms2", "LF", "ms²", 0, (*TIMED, Need.LF_STRETCH), lambda basis: basis.power(LF_HZ)
)
HF = HrvMetric(
    "hf_ms2",
    "HF",
    "ms²",
    0,
    (*TIMED, Need.HF_STRETCH, Need.CLEAR_CHANGES),
    lambda basis: basis.power(HF_HZ),
)
LF_HF = HrvMetric(
    "lf_hf",
    "LF/HF",
    "",
    2,
    (*TIMED, Need.LF_STRETCH, Need.CLEAR_CHANGES),
    _lf_hf,
    "There is no HF power to divide by.",
)
HRV = (MEAN_INTERVAL, SDNN, RMSSD, PNN50, SD1, SD2, LF, HF, LF_HF)

# These describe the intervals, or need the pulses as well, and so have no formula here.
USABLE_SHARE = Definition("usable_percent", "Usable share", "%", 0, needs=())
INTERVALS_USED = Definition("intervals", "Intervals used", "", 0, needs=())
TIMING_NOISE = Definition("timing_noise_ms", "Timing noise", "ms", 1, TIMED)
NOISE_SHARE = Definition("noise_percent", "Noise share of RMSSD²", "%", 0, TIMED)
BREATHING = Definition("breathing_per_min", "Breathing rate", "/min", 1, TIMED)
