"""The question that comes before anything which would end a running study."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from ppgscope.gui.dialogs import ask
from ppgscope.gui.owners.stream import Stream


def unless_study_goes_on(parent: QWidget, stream: Stream, end: Callable[[], object]) -> None:
    """Call `end` at once, or during a study only if the user agrees. The study runs meanwhile."""
    if (moment := stream.moment) is None:
        end()
        return
    question = (
        f"The study is in phase {moment.number}, '{moment.phase.name}'. End it now?\n\n"
        "What is recorded so far is kept, and the phase is marked as incomplete."
    )
    ask(parent, question, {"End the study": end, "Go on": None})
