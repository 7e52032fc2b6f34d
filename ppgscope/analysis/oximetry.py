"""What raw red and infrared light give: the perfusion index and the ratio of ratios."""

import math
import re

import numpy as np

from ppgscope.analysis.metric import Definition, Group, metrics_of
from ppgscope.analysis.plotting import thinned
from ppgscope.analysis.quality import Quality
from ppgscope.channels.roles import Description, with_role
from ppgscope.core.arrays import Floats
from ppgscope.core.errors import PpgscopeError
from ppgscope.core.recording import Recording
from ppgscope.core.wording import quoted

CALIBRATION = "spo2_calibration"
"""The metadata key for the user's coefficients of SpO2 = a + b R + c R²."""
FEWEST_PULSES = 5
MOST_PULSES = 2000
# No finger takes away more of the light with each pulse.
HIGHEST_PERFUSION = 0.2
LEAST_CORRELATION = 0.9
POSSIBLE_SPO2 = (50.0, 100.0)

PERFUSION = Definition("perfusion_percent", "Perfusion index", "%", 2, needs=())
RATIO = Definition("ratio", "Ratio of ratios", "", 3, needs=())
SPO2 = Definition("spo2_percent", "SpO2, your calibration", "%", 0, needs=())


def parse_calibration(text: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, re.split(r"[\s,;]+", text.strip().replace("−", "-"))))
    except ValueError:
        numbers = ()
    if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
        raise PpgscopeError(
            f"{quoted(text)} is no calibration. Give your sensor's a, b and, if it has one, c in "
            "SpO2 = a + b R + c R²."
        )
    return numbers


def measure_oximetry(
    recording: Recording, channels: list[Description], quality: Quality
) -> Group | None:
    """The medians over the accepted pulses. None without a red and an infrared channel."""
    described = [each for each in channels if each.channel in recording.channels]
    red, infrared = with_role(described, "red"), with_role(described, "infrared")
    if not (red and infrared):
        return None
    lights = np.array([recording.channels[each.channel] for each in (red, infrared)])
    perfusion, ratio, reason = _ratios(lights, quality)
    spo2, spo2_reason = _spo2(ratio, recording.metadata.get(CALIBRATION, ""))
    metrics = metrics_of(
        {},
        (PERFUSION, perfusion, reason),
        (RATIO, ratio, reason),
        (SPO2, spo2, spo2_reason or reason),
    )
    notes = [
        f"From {quoted(red.name)} and {quoted(infrared.name)}, which must be raw light: "
        "unfiltered, and with the ambient light taken off."
    ]
    if spo2 is not None:
        notes.append(
            f"SpO2 rests on the coefficients that you entered ({recording.metadata[CALIBRATION]}). "
            "ppgscope has never been checked against an oximeter, and is not a medical device."
        )
    return Group("Red and infrared", metrics, notes)


def _ratios(lights: Floats, quality: Quality) -> tuple[float | None, float | None, str]:
    """The perfusion index in percent, the ratio of ratios, and why either is None."""
    pulses = quality.pulses
    bounds = np.column_stack([pulses.starts, pulses.stops + 1])[pulses.accepted]
    whole = [
        pulse
        for start, stop in thinned(bounds, MOST_PULSES)
        if start >= 0
        and stop <= lights.shape[1]
        and np.isfinite(pulse := lights[:, start:stop]).all()
    ]
    if len(whole) < FEWEST_PULSES:
        return None, None, f"Needs {FEWEST_PULSES} good pulses."
    not_raw = "The light's steady level has been filtered out of these channels."
    if not all((pulse > 0).all() for pulse in whole):
        return None, None, not_raw
    depth, ratio, correlation = np.median([_compared(pulse) for pulse in whole], axis=0).tolist()
    if depth > HIGHEST_PERFUSION:
        return None, None, not_raw
    if not depth:
        return None, None, "The infrared channel shows no pulse."
    if correlation < LEAST_CORRELATION:
        return 100 * depth, None, "The red and the infrared channel do not show the same pulse."
    return 100 * depth, ratio, ""


def _compared(pulse: Floats) -> tuple[float, float, float]:
    """AC/DC in the infrared, the red's as a multiple of that, and how alike the two are."""
    baseline = np.linspace(pulse[:, 0], pulse[:, -1], pulse.shape[1]).T
    red, infrared = (pulse - baseline) / pulse.mean(axis=1, keepdims=True)
    (red_power, shared), (_, infrared_power) = np.cov(red, infrared)
    if not red_power * infrared_power:
        return float(np.ptp(infrared)), 0.0, 0.0
    # A fit over the whole pulse, since noise would add to each height, and so draw R towards 1.
    correlation = shared / math.sqrt(red_power * infrared_power)
    return float(np.ptp(infrared)), shared / infrared_power, correlation


def _spo2(ratio: float | None, calibration: str) -> tuple[float | None, str]:
    if not calibration:
        return None, "Given only from calibration coefficients that you enter."
    try:
        coefficients = parse_calibration(calibration)
    except PpgscopeError as error:
        return None, str(error)
    if ratio is None:
        return None, ""
    spo2 = sum(each * ratio**power for power, each in enumerate(coefficients))
    if not POSSIBLE_SPO2[0] <= round(spo2, 0) <= POSSIBLE_SPO2[1]:
        return None, (
            f"Your calibration gives {spo2:.4g} %. Check it, and that red and infrared are not "
            "swapped."
        )
    return spo2, ""
