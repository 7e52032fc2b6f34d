"""Zooming, selecting and clicking in the Variability view, and long recordings there."""

import re

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

import ppgscope
from ppgscope.analysis.plotting import drawable_series
from ppgscope.detectors.settings import Settings
from ppgscope.gui.owners.preferences import prefer_detectors
from ppgscope.report import charts
from support.window import STILL, click, drag, open_in, place, until, wheel

LEFT, SHIFT = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier


def show(qtbot, window, path, samples, fs, markers=()):
    ppgscope.export(path, ppgscope.Recording({"ppg": samples}, "ppg", fs, markers))
    prefer_detectors(Settings())
    open_in(qtbot, window, path)
    panel = window.views.show_panel("Variability")
    until(qtbot, panel.title.text)
    qtbot.wait(20)
    return panel


@pytest.fixture
def panel(qtbot, window, tmp_path):
    """A minute in which one beat is missing."""
    samples, (start, stop) = STILL.samples.copy(), STILL.valleys[30:32]
    samples[start:stop] = np.linspace(samples[start], samples[stop], stop - start)
    markers = (ppgscope.Marker(1000, "<b>stand {0}"),)
    return show(qtbot, window, tmp_path / "rest.csv", samples, 100.0, markers)


def test_a_drag_selects_and_the_rest_stays_in_sight(qtbot, window, panel):
    plots = panel.tachogram
    drag(plots.viewport(), *(place(plots, plots.box, x, 850) for x in (32, 56)), SHIFT)
    assert window.workspace.view.selection == pytest.approx((3200, 5600), abs=10)
    until(qtbot, lambda: "0:32 to 0:56" in panel.title.text())
    assert plots.box.viewRange()[0] == [0, 60]
    assert plots.intervals.xData[0] < 3
    assert len(panel.pairs.data) < 30
    top = plots.box.viewRange()[1][1]
    QTest.mouseClick(plots.viewport(), LEFT, pos=place(plots, plots.box, 0.3, top - 2))
    assert window.workspace.view.selection is None


def test_the_wheel_zooms_all_the_trends(qtbot, panel):
    plots = panel.tachogram
    assert [(line.value(), line.label.toPlainText()) for line in plots.marker_lines] == [
        (10, "<b>stand {0}")
    ]
    wheel(plots.viewport(), place(plots, plots.box, 45, 850), 4)
    start, stop = plots.box.viewRange()[0]
    assert 15 < start < 45 < stop < 58
    assert plots.plots[0].viewRange()[0] == [start, stop]
    assert not plots.marker_lines
    drag(plots.viewport(), *(place(plots, plots.box, x, 850) for x in (40, 45)))
    assert plots.box.viewRange()[0][0] == pytest.approx(start - 5, abs=0.2)
    click(panel.show_all)
    assert plots.box.viewRange()[0] == [0, 60]


@pytest.mark.parametrize("kind", ["used", "excluded", "pair"])
def test_a_click_goes_to_that_beat(qtbot, window, panel, kind):
    intervals = ppgscope.analyze(window.workspace.view.shown.path).variability.intervals
    plots, box = panel.tachogram, panel.tachogram.box
    if kind == "used":
        x, y = seconds, _ = intervals.times[50], intervals.ms[50]
    elif kind == "excluded":
        times, values = plots.excluded.getData()
        x, y = seconds, _ = times[values.argmax()], values.max()
        assert seconds == pytest.approx(STILL.peaks[31] / 100, abs=0.3)
    else:
        index = np.nanargmax(intervals.ms[:-1] + intervals.ms[1:])
        (x, y), seconds = intervals.ms[index : index + 2], intervals.times[index]
        box = panel.pairs.getViewBox()
        plots = box.getViewWidget()
    QTest.mouseClick(plots.viewport(), LEFT, pos=place(plots, box, x, y))
    assert window.views.currentIndex() == 0
    assert window.scope.navigation.cursor == round(100 * seconds)
    assert window.workspace.view.start < seconds < window.workspace.view.stop


def test_an_hour_shows_in_five_minute_windows(qtbot, window, tmp_path):
    samples = np.tile(STILL.samples[STILL.valleys[0] : STILL.valleys[-1] : 4], 64)[: 25 * 3700]
    samples[25 * 590 : 25 * 910] = np.nan
    plots = show(qtbot, window, tmp_path / "night.csv", samples, 25.0).tachogram
    analysis = ppgscope.analyze(window.workspace.view.shown.path)
    second = analysis.between(300, 600).as_dict()
    assert plots.in_windows
    np.testing.assert_array_equal(plots.rate.xData[2:4], [300, 600])
    assert plots.rate.yData[2] == second["median_hr_bpm"]
    assert plots.sdnn.yData[2] == second["hrv"]["sdnn_ms"]
    assert np.isnan([plots.rate.yData[4], plots.rmssd.yData[4], plots.mean.yData[4]]).all()
    times, values = drawable_series(plots.intervals.xData, plots.intervals.yData, 200)
    assert np.diff(times)[np.isfinite(values[1:] + values[:-1])].max() < 100
    assert plots.plots[-1].getAxis("bottom").labelText == "Time (h:min:s)"
    wheel(plots.viewport(), place(plots, plots.box, 2000, 850), 6)
    assert not plots.in_windows
    assert len(plots.rate.xData) > 100

    page = charts.trends(analysis)
    assert len(re.findall("<figcaption>[^<]*five-minute", page)) == 4
    assert set(re.findall(r"Time \(.*?\)", page)) == {"Time (h:min:s)"}
    assert ">0:10:00<" in page
