"""The numbers that describe a pulse's shape, and their formulas."""

import math
from dataclasses import dataclass

from ppgscope.analysis.metric import Definition, Need
from ppgscope.analysis.shape.contour import Contour
from ppgscope.analysis.shape.points import WAVES


@dataclass(frozen=True)
class Index(Definition):
    formula: str


def _index(key: str, label: str, unit: str, decimals: int, formula: str, *more: Need) -> Index:
    """Every index needs the time base, as the smoothing that finds the points is set in hertz."""
    return Index(key, label, unit, decimals, (Need.TIME_BASE, *more), formula)


INDICES = (
    _index(
        "height", "Pulse height", "", 2, "Systolic peak above the baseline, in the signal's unit"
    ),
    _index("period_ms", "Period", "ms", 0, "Onset to the next onset"),
    _index("crest_time_ms", "Crest time", "ms", 0, "Onset to the systolic peak"),
    _index("delta_t_ms", "Delta T", "ms", 0, "Systolic peak to the diastolic point"),
    _index(
        "stiffness_m_s", "Stiffness index", "m/s", 1, "The person's height / delta T", Need.HEIGHT
    ),
    _index("reflection_percent", "Reflection index", "%", 0, "Diastolic point / systolic peak"),
    _index("dicrotic_percent", "Dicrotic index", "%", 0, "Notch / systolic peak"),
    _index("area_ratio", "Inflection area ratio", "", 2, "Area after the notch / area before it"),
    *(_index(f"{w}_time_ms", f"{w} time", "ms", 0, f"Onset to the {w} wave") for w in WAVES),
    *(_index(f"{w}_a", f"{w}/a", "", 2, f"{w} wave / a wave") for w in WAVES[1:]),
    _index("ageing_index", "Ageing index", "", 2, "(b − c − d − e) / a"),
)


def measure_indices(contour: Contour | None, height_m: float | None) -> dict[str, float]:
    """A value for each of `INDICES`; NaN for one whose points are missing."""
    if contour is None:
        return {index.key: math.nan for index in INDICES}
    times, value = contour.points, contour.value
    diastolic = "inflection" if math.isnan(times["diastolic"]) else "diastolic"
    delta_t = times[diastolic] - times["systolic"]
    height = value("systolic")
    ratios = {wave: _ratio(value(wave), value("a")) for wave in WAVES[1:]}
    return {
        "height": height,
        "period_ms": 1000 * contour.period_s,
        "crest_time_ms": 1000 * times["systolic"],
        "delta_t_ms": 1000 * delta_t,
        "stiffness_m_s": _ratio(height_m or math.nan, delta_t),
        "reflection_percent": 100 * _ratio(value(diastolic), height),
        "dicrotic_percent": 100 * _ratio(value("notch"), height),
        "area_ratio": _ratio(
            contour.area(times["notch"], contour.period_s), contour.area(0, times["notch"])
        ),
        **{f"{wave}_time_ms": 1000 * times[wave] for wave in WAVES},
        **{f"{wave}_a": ratio for wave, ratio in ratios.items()},
        "ageing_index": ratios["b"] - ratios["c"] - ratios["d"] - ratios["e"],
    }


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan
