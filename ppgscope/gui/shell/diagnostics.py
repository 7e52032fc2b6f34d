"""Help > Copy diagnostics."""

from PyQt6.QtCore import qVersion
from PyQt6.QtGui import QAction, QGuiApplication

from ppgscope.acquisition.diagnostics import diagnostics
from ppgscope.core.stream import Notice
from ppgscope.gui.actions import command
from ppgscope.gui.owners.slot import Slot
from ppgscope.gui.owners.stream import Stream
from ppgscope.gui.tasks import Worker

COPIED = "The diagnostics are on the clipboard. They hold no names, notes, files or samples."


def copy_diagnostics_command(stream: Slot[Stream]) -> QAction:
    worker = Worker(stream)

    def gather() -> None:
        acquisition = stream.now.acquisition if stream.now else None
        toolkit = f"Qt {qVersion()} on {QGuiApplication.platformName()}"
        worker.start(lambda _: diagnostics(acquisition, toolkit), copy, stream.messages.report)

    def copy(text: str) -> None:
        if clipboard := QGuiApplication.clipboard():
            clipboard.setText(text)
            stream.messages.notify(Notice(COPIED, "info"))

    return command(stream, "Copy &diagnostics", "", gather, "Versions, ports, link and log")
