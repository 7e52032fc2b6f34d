"""The question that comes before anything which would end a running study."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from ppgscope.gui.dialogs import ask
from ppgscope.gui.owners.stream import Stream

QUESTION = (
    "A study is running. End it now?\n\n"
    "What is recorded so far is kept, and the present phase is marked as incomplete."
)


def unless_study_goes_on(parent: QWidget, stream: Stream, end: Callable[[], object]) -> None:
    """Call `end` at once, or during a study only if the user agrees. The study runs meanwhile."""
    if stream.moment is None:
        end()
    else:
        ask(parent, QUESTION, {"End the study": end, "Go on": None})
