"""The figures of one moment: what a monitor shows while a stream runs or a file plays."""

from typing import NamedTuple

from ppgscope.analysis.analysis import Analysis
from ppgscope.analysis.metric import Metric
from ppgscope.analysis.rate import CURRENT_RATE_WINDOW_S, current_rate, median_rate, trusted_samples
from ppgscope.analysis.variability.rhythm import is_irregular

# What is judged for the rate at a moment: its own seconds, and enough before to compare with.
JUDGED_S = 30.0


class Present(NamedTuple):
    rate: Metric
    rates: dict[str, float | None]
    """Each detector's own, over the time that `rate` rests on; all None if that is blank."""
    acceptance: float | None
    irregular: bool


def measure_present(recent: Analysis) -> Present:
    """`recent` covers up to `JUDGED_S`, and ends at the moment in question."""
    quality, snapshot = recent.quality, recent.snapshot
    rate = current_rate(recent.series, quality, recent.unmet)
    rates: dict[str, float | None] = dict.fromkeys(snapshot.detections, rate.value)
    if rate.value is not None:
        stop = quality.length
        start = max(stop - round(CURRENT_RATE_WINDOW_S * snapshot.fs), 0)
        trusted = trusted_samples(snapshot.pulse[start:], quality.between(start, stop))
        for name, beats in list(snapshot.detections.items())[1:]:
            rates[name] = median_rate(beats.between(start, stop, start), trusted)
    return Present(rate, rates, quality.acceptance, bool(is_irregular(recent.series)))
