import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog

from ppgscope import read
from ppgscope.formats.preview import preview
from ppgscope.gui.import_dialog import ImportDialog
from support.tables import counts, lines, save
from support.window import settle, until


@pytest.fixture
def open_dialog(qtbot, tmp_path):
    def open_dialog(rows):
        path = save(tmp_path, rows)
        dialog = ImportDialog(preview(path))
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog, path

    return open_dialog


def test_a_missing_rate_must_be_typed(qtbot, open_dialog):
    dialog, path = open_dialog(lines(counts(), counts() + 1, header="<b>ecg</b>,ppg"))
    assert dialog.text.toPlainText().startswith("<b>ecg</b>,ppg\n")
    assert (dialog.channel, dialog.fs) == ("ppg", None)
    assert dialog.focusWidget() is dialog.rate_field
    qtbot.keyClick(dialog.rate_field, Qt.Key.Key_Return)
    assert dialog.isVisible()

    qtbot.keyClicks(dialog.rate_field, "62,5")
    assert dialog.curve.xData[125] == 2
    assert "0:10" in dialog.rate_note.text()
    qtbot.keyClick(dialog.channel_box, Qt.Key.Key_Up)
    assert_array_equal(dialog.curve.yData, counts())
    qtbot.keyClick(dialog.rate_field, Qt.Key.Key_Return)
    assert dialog.result() == QDialog.DialogCode.Accepted
    recording = read(path, dialog.fs, dialog.channel)
    assert (recording.fs, recording.channel) == (62.5, "<b>ecg</b>")


def test_the_window_asks_and_then_opens_the_file(qtbot, window, tmp_path):
    path = save(tmp_path, lines(counts()))
    window.files.open(path)
    until(qtbot, lambda: window.findChild(ImportDialog))
    field = window.findChild(ImportDialog).rate_field
    qtbot.keyClicks(field, "125")
    qtbot.keyClick(field, Qt.Key.Key_Return)
    until(qtbot, lambda: window.workspace.view.shown.path == path)
    settle(qtbot, window)
    assert window.workspace.view.signal.fs == 125


def test_the_files_own_rate_stands_until_it_is_changed(qtbot, open_dialog):
    dialog, _ = open_dialog(lines(np.arange(600) / 116.98775, counts(), header="time,ppg"))
    assert (dialog.rate_field.text(), dialog.fs) == ("116.988", None)
    assert dialog.open_button.isEnabled()
    for typed, fs in (("100", 100), ("0", None), ("fast", None)):
        dialog.rate_field.selectAll()
        qtbot.keyClicks(dialog.rate_field, typed)
        assert (dialog.fs, dialog.open_button.isEnabled()) == (fs, fs is not None)
