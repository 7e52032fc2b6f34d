"""The place of one kind of owner, for a widget that outlives each of them."""

from typing import Generic, TypeVar

from PyQt6.QtCore import QObject, pyqtSignal

from ppgscope.gui.messages import Messages
from ppgscope.gui.owners.shown import Shown

Owner = TypeVar("Owner")


class Slot(QObject, Generic[Owner]):
    """Holds the present owner as `now`, and passes its signals on."""

    opened = pyqtSignal()
    """Another owner or none, or another signal from the same one."""
    changed = pyqtSignal()
    ticked = pyqtSignal()

    def __init__(self, parent: QObject, messages: Messages) -> None:
        super().__init__(parent)
        self.now: Owner | None = None
        self.messages = messages

    def hold(self, owner: Owner | None) -> None:
        """Take another owner. `announce` follows, once every slot holds its new one."""
        if isinstance(old := self.now, Shown):
            old.restarted.disconnect(self.announce)
            old.changed.disconnect(self.changed)
            old.ticked.disconnect(self.ticked)
        self.now = owner
        if isinstance(owner, Shown):
            owner.restarted.connect(self.announce)
            owner.changed.connect(self.changed)
            owner.ticked.connect(self.ticked)

    def announce(self) -> None:
        self.opened.emit()
        self.changed.emit()
