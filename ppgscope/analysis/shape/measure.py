"""Pulse shape for each beat of a signal and for its mean pulse."""

import math

import numpy as np

from ppgscope.analysis.shape.contour import Contour, cut_contour, mean_contour
from ppgscope.analysis.shape.derivatives import Differentiator
from ppgscope.analysis.shape.indices import INDICES, measure_indices
from ppgscope.analysis.shape.points import POINTS
from ppgscope.core.arrays import Bools, Floats, Ints
from ppgscope.core.beats import Detection
from ppgscope.core.progress import Progress, no_progress

NEEDED_BAND_HZ = (0.5, 7.0)
NEEDED_FS = 100.0
_PERIODS_S = (0.2, 2.5)
_TYPICAL_PERIOD_RATIO = 0.2
_MOST_AVERAGED = 500


class PulseShape:
    """The shape of a signal's pulses. Whatever a pulse does not have is NaN.

    Attributes
    ----------
    mean : Contour or None
        The mean pulse, with its derivatives and points.
    pulses : int
        How many pulses are in the mean.
    indices : dict
        Each index of the mean pulse, by name.
    warnings : tuple of str
        What limits the trust that the figures deserve.
    beats : array of int
        Which beats of the detection are good and followed by another, so can be measured.
    """

    def __init__(
        self,
        samples: Floats,
        detection: Detection,
        beats: Ints,
        height_m: float | None,
        band_hz: tuple[float, float] | None,
        progress: Progress,
    ) -> None:
        self._samples, self._detection, self._height_m = samples, detection, height_m
        self._differentiator = Differentiator(detection.fs)
        self.beats = beats
        chosen = _typical(beats, detection)
        contours = []
        for done, beat in enumerate(chosen):
            progress(done / len(chosen))
            if contour := self.contour(beat):
                contours.append(contour)
        self.pulses = len(contours)
        self.mean = mean_contour(contours) if contours else None
        self.indices = self.indices_of(self.mean)
        self.warnings = (*_instrument_warnings(detection.fs, band_hz), *_absences(self.mean))

    def contour(self, beat: int) -> Contour | None:
        """The pulse of one of `beats`; None if a gap or the signal's end cuts it."""
        valleys, peaks = self._detection.valleys, self._detection.peaks
        rises = [(int(valleys[each]), int(peaks[each])) for each in (beat, beat + 1)]
        return cut_contour(self._samples, self._detection.fs, rises, self._differentiator)

    def indices_of(self, contour: Contour | None) -> dict[str, float]:
        return measure_indices(contour, self._height_m)

    def measure_beats(self, progress: Progress = no_progress) -> dict[str, Floats]:
        """A table with a row for each beat of the detection.

        Its columns are the time of each point in seconds from the start of the signal
        (``onset_s``, ``notch_s``, ``a_s``...) and then each index.
        """
        names = [*(f"{name}_s" for name in POINTS), *(index.key for index in INDICES)]
        table = np.full((len(self._detection), len(names)), np.nan)
        for done, beat in enumerate(self.beats.tolist()):
            progress(done / len(self.beats))
            if contour := self.contour(beat):
                times = [contour.onset_s + seconds for seconds in contour.points.values()]
                table[beat] = [*times, *self.indices_of(contour).values()]
        return dict(zip(names, table.T, strict=True))


def measure_shape(
    samples: Floats,
    detection: Detection,
    good: Bools | None = None,
    height_m: float | None = None,
    band_hz: tuple[float, float] | None = None,
    progress: Progress = no_progress,
    refusal: str = "",
) -> PulseShape:
    """Measure the mean pulse, ready to measure any single one.

    Parameters
    ----------
    samples : array
        The signal, systolic peaks upward, with NaN where missing.
    detection : Detection
        Its beats.
    good : array of bool, optional
        For each beat, whether to use it.
    height_m : float, optional
        The person's height, for the stiffness index.
    band_hz : (float, float), optional
        The 3 dB band of the front end, where it is known.
    refusal : str, optional
        Why no pulse may be measured.
    """
    periods = np.diff(detection.valleys) / detection.fs
    usable = (periods >= _PERIODS_S[0]) & (periods <= _PERIODS_S[1])
    if good is not None:
        usable &= good[:-1]
    beats = np.flatnonzero(usable & (not refusal))
    shape = PulseShape(samples, detection, beats, height_m, band_hz, progress)
    if refusal:
        shape.warnings = (refusal,)
    return shape


def _typical(beats: Ints, detection: Detection) -> list[int]:
    """Beats of about the median period, spread evenly; others would blur the late waves."""
    if not len(beats):
        return []
    periods = np.diff(detection.valleys)[beats]
    median = np.sort(periods)[len(periods) // 2]
    typical = beats[np.abs(periods - median) <= _TYPICAL_PERIOD_RATIO * median]
    count = min(len(typical), _MOST_AVERAGED)
    chosen: list[int] = typical[np.arange(count) * len(typical) // count].tolist()
    return chosen


def _instrument_warnings(fs: float, band_hz: tuple[float, float] | None) -> list[str]:
    warnings = []
    needed = "{:g} to {:g} Hz".format(*NEEDED_BAND_HZ)
    if band_hz is None:
        warnings.append(
            f"The front end's band is not recorded. These indices hold only if it passes {needed}; "
            "the usual 0.7 to 2.34 Hz heart-rate circuit does not."
        )
    elif band_hz[0] > NEEDED_BAND_HZ[0] or band_hz[1] < NEEDED_BAND_HZ[1]:
        warnings.append(
            f"The front end passes {band_hz[0]:.2g} to {band_hz[1]:.2g} Hz, which reshapes the "
            f"pulse. These indices need {needed}, as in Kim and Ahn's chain."
        )
    if round(fs) < NEEDED_FS:
        warnings.append(
            f"At {fs:.3g} samples a second the notch and the a to e waves are blurred. "
            f"These indices need {NEEDED_FS:g} or more."
        )
    return warnings


def _absences(mean: Contour | None) -> list[str]:
    if mean is None:
        return ["There is no whole, good pulse to measure."]
    missing = {name for name, seconds in mean.points.items() if math.isnan(seconds)}
    notes = []
    if "diastolic" in missing:
        notes.append(
            "The mean pulse has no notch and no diastolic peak"
            + ("." if "inflection" in missing else ", so its inflection is the diastolic point.")
        )
    if waves := sorted(name for name in missing if POINTS[name].curve):
        notes.append(f"The mean pulse has no distinct {' or '.join(waves)} wave.")
    return notes
