"""What is remembered from one run to the next."""

from collections.abc import Mapping

from PyQt6.QtCore import QSettings

from ppgscope.core.errors import PpgscopeError
from ppgscope.detectors.registry import detector_class
from ppgscope.detectors.settings import Settings

FIRST_SETTINGS = Settings(detectors={"auto": {}, "mmpd": {}, "adt": {}, "rpd": {}})


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "ppgscope", "ppgscope")


def preferred_detectors() -> Mapping[str, Mapping[str, float]]:
    """Those for a new stream, with their parameters."""
    try:
        stored = Settings.from_text(str(preferences().value("detectors", "")))
    except PpgscopeError:
        return FIRST_SETTINGS.detectors
    installed = {name: values for name, values in stored.detectors.items() if _can_run(name)}
    return installed or FIRST_SETTINGS.detectors


def prefer_detectors(settings: Settings) -> None:
    preferences().setValue("detectors", Settings(settings.detectors).to_text())


def _can_run(detector: str) -> bool:
    try:
        detector_class(detector)
    except PpgscopeError:
        return False
    return True
