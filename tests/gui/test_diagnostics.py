import getpass
import sys

import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QGuiApplication
from serial.tools.list_ports_common import ListPortInfo

import ppgscope
from ppgscope.acquisition import diagnostics
from ppgscope.acquisition.detection_thread import _Stream
from ppgscope.core import log
from ppgscope.core.consumer import Consumer
from ppgscope.core.log import keeping_log, log_path
from ppgscope.core.stream import Notice
from ppgscope.detectors.base import Detector
from ppgscope.gui import application
from ppgscope.gui.owners.details import Details
from ppgscope.gui.tasks import Worker
from ppgscope.sources.serial.source import SerialSource
from support.feeds import PATIENCE_S, Feed
from support.pty_board import PtyBoard
from support.streams import frames, identity
from support.window import settle, until

SUBJECT = "Zaphod"


@pytest.fixture(autouse=True)
def own_log(monkeypatch, tmp_path):
    monkeypatch.setenv("PPGSCOPE_LOG_DIR", str(tmp_path / "log"))
    monkeypatch.setattr(log, "_DISK_PATIENCE_S", PATIENCE_S)
    with keeping_log():
        yield


def copied(qtbot, window):
    actions = [each for menu in window.menuBar().actions() for each in menu.menu().actions()]
    (action,) = (each for each in actions if each.text() == "Copy &diagnostics")
    QGuiApplication.clipboard().clear()
    action.trigger()
    until(qtbot, QGuiApplication.clipboard().text)
    return QGuiApplication.clipboard().text()


def test_it_describes_the_link_and_nobody(qtbot, window, tmp_path, monkeypatch):
    usb, phone = ListPortInfo("/dev/ttyUSB7"), ListPortInfo("COM9")
    usb.vid, usb.pid, usb.description = 0x1A86, 0x7523, "USB Serial of trillian"
    phone.description = f"{SUBJECT}'s phone"
    monkeypatch.setattr(diagnostics, "comports", lambda: [usb, phone])
    monkeypatch.setattr(getpass, "getuser", lambda: "trillian")
    window.files.open(tmp_path / f"{SUBJECT}.csv")
    settle(qtbot, window)
    workspace, box = window.workspace, window.record_box
    workspace.describe(Details(SUBJECT, notes=f"{SUBJECT} is ill"))
    box.setup.folder = tmp_path / SUBJECT
    lines = frames([777] * 60)
    with PtyBoard(tmp_path / f"{SUBJECT}-board") as board:
        workspace.start(SerialSource(board.name, 57600))
        box.toggle.trigger()
        until(qtbot, lambda: workspace.stream.now.acquisition.status.message != "Connecting…")
        board.write(b"".join([identity(extra=",start=1"), *lines[:20], *lines[23:]]))
        until(
            qtbot, lambda: box.held and workspace.view.signal and workspace.view.signal.stop == 60
        )
        workspace.stream.now.acquisition.mark(f"{SUBJECT} coughs")
        text = copied(qtbot, window)
    for fact in (
        f"ppgscope {ppgscope.__version__}",
        "pyserial 3.",
        "/dev/ttyUSB7: 1A86:7523",
        "at 57600 baud",
        "fs=100",
        "Samples: 60, lost: 3",
        "Link streaming",
        "A recording cannot be written",
        "A job failed",
    ):
        assert fact in text
    for secret in (SUBJECT, "trillian", tmp_path.name, ".csv", "777.", "777,"):
        assert secret not in text + log_path().read_text()


def planted(*_, **__):
    raise RuntimeError(SUBJECT)


@pytest.mark.parametrize(
    "place", ["reader", "request", "detector", "detection", "output", "worker", "slot"]
)
def test_every_fault_leaves_its_traceback(qtbot, window, monkeypatch, place):
    feed = Feed()
    window.workspace.start(feed)
    acquisition = window.workspace.stream.now.acquisition
    if place == "reader":
        feed.poll = planted
    elif place == "request":
        acquisition.submit(planted)
    elif place == "detector":
        monkeypatch.setattr(Detector, "push", planted)
    elif place == "detection":
        monkeypatch.setattr(_Stream, "push", planted)
    elif place == "output":
        monkeypatch.setattr(Consumer, "on_stream", planted)
        acquisition.detection.add_consumer(Consumer())
    elif place == "worker":
        Worker(window).start(planted, print, lambda _: None)
    else:
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        application._survive_exceptions(window)
        QTimer.singleShot(0, planted)
    feed.send(range(200))
    until(qtbot, lambda: any("in planted" in line for line in log.log_end(200)))
    assert SUBJECT not in copied(qtbot, window)


def test_a_sources_notice_is_logged(qtbot, window):
    window.workspace.start(feed := Feed())
    feed.put(Notice("The board restarted."))
    until(qtbot, lambda: any("The board restarted." in line for line in log.log_end(200)))
