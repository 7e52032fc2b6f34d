import json

import numpy as np
import pytest

import ppgscope
from ppgscope.cli import main
from ppgscope.gui.import_dialog import ImportDialog
from support.tables import light, lines, save
from support.window import export_from, open_in, type_into, until

GUESS = "The sampling rate is a guess"


@pytest.mark.parametrize(("name", "guessed"), [("timer", True), ("time_ms", False)])
def test_a_guess_stands_beside_every_result(qtbot, window, tmp_path, capsys, name, guessed):
    path = save(tmp_path, lines(20 * np.arange(1500), light(30, 50), header=f"{name},ppg"))
    assert main(["analyze", str(path), "--report", str(tmp_path / "a.html")]) == 0
    assert (GUESS in capsys.readouterr().out) == guessed
    assert (GUESS in (tmp_path / "a.html").read_text("utf-8")) == guessed
    main(["analyze", str(path), "--json"])
    assert bool(json.loads(capsys.readouterr().out)["rate_guess"]) == guessed
    open_in(qtbot, window, path)
    until(qtbot, lambda: window.heart_rate.number.text().isdigit())
    assert (GUESS in window.heart_rate.advice.text()) == guessed


def test_typing_the_guessed_rate_confirms_it_for_an_export(qtbot, window, tmp_path):
    path = save(tmp_path, lines(20 * np.arange(1500), light(30, 50), header="timer,ppg"))
    open_in(qtbot, window, path)
    export_from(qtbot, window, "EDF", tmp_path / "a.edf")
    assert "Change rate or channel" in window.banner.label.text()
    before = window.workspace.file.now
    window.files.reopen.trigger()
    until(qtbot, lambda: window.findChild(ImportDialog))
    type_into(window.findChild(ImportDialog).rate_field, "50")
    until(qtbot, lambda: window.workspace.file.now is not before)
    export_from(qtbot, window, "EDF", tmp_path / "a.edf")
    assert ppgscope.read(tmp_path / "a.edf").fs == 50
