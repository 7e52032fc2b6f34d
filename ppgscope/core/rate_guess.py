"""The warning beside every result from a rate that is in doubt, and the refusal where none fits."""

from ppgscope.core.errors import PpgscopeError
from ppgscope.core.recording import MEASURED_FS, Recording, time_base_fault

RATE_GUESS = "rate_guess"
"""The metadata key for that sentence."""


def rate_guess(reason: str) -> dict[str, str]:
    """The metadata for a guess with this reason; none without one."""
    return {RATE_GUESS: f"The sampling rate is a guess: {reason}."} if reason else {}


def require_sure_rate(recording: Recording) -> None:
    """For a format that cannot say that its rate is in doubt, and so would pass it off as true."""
    metadata = recording.metadata
    if fault := time_base_fault(metadata, recording.fs):
        doubt, likely = fault, float(metadata[MEASURED_FS])
    elif RATE_GUESS in metadata:
        doubt, likely = metadata[RATE_GUESS], recording.fs
    else:
        return
    raise PpgscopeError(
        f"{doubt} This format cannot say so. Give the true rate, such as --fs {likely:.6g}; in "
        "the window, type it under File > Change rate or channel."
    )
