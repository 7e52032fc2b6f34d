"""Real video frames go to the sink that a camera would feed."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import QCoreApplication, QProcess, Qt
from PyQt6.QtGui import QImage

from ppgscope.analysis.replay import find_beats
from ppgscope.analysis.scoring import score
from ppgscope.core.errors import PpgscopeError
from ppgscope.core.recording import Recording
from ppgscope.core.stream import Block, LinkStatus, Notice
from ppgscope.gui.camera import macos_prompt, open_camera
from ppgscope.gui.camera.panel import CameraPanel
from ppgscope.gui.shell import source_box
from ppgscope.timing import frames as frame_timing
from support.filming import RESTING, Finger, Lens
from support.tools import missing_tool
from support.window import until

try:
    from PyQt6.QtMultimedia import QCamera, QCameraDevice, QMediaDevices, QVideoFrame

    from ppgscope.gui.camera import device as device_module
    from ppgscope.gui.camera import source as source_module
except ImportError:
    QCamera = None

LENS = Lens()


@pytest.fixture(autouse=True)
def no_real_camera(qapp, monkeypatch, tmp_path):
    if QCamera is None:
        missing_tool("A library of Qt Multimedia")
    monkeypatch.setattr(QMediaDevices, "videoInputs", staticmethod(list))
    monkeypatch.setattr(QCamera, "start", lambda _: None)
    monkeypatch.setattr(device_module, "DEVICE_FOLDER", tmp_path)
    permit(monkeypatch, Qt.PermissionStatus.Granted)


@pytest.fixture
def source(monkeypatch):
    monkeypatch.setattr(source_module, "SILENT_AFTER_S", np.inf)
    return source_module.CameraSource()


def permit(monkeypatch, status):
    monkeypatch.setattr(QCoreApplication, "checkPermission", lambda *_: status)


def show(source, time_s, levels=RESTING, covered=1.0):
    picture = LENS.picture(levels, covered)
    height, width, _ = picture.shape
    image = QImage(picture.tobytes(), width, height, QImage.Format.Format_RGB888)
    frame = QVideoFrame(image.convertToFormat(QImage.Format.Format_RGB32))
    if time_s is not None:
        frame.setStartTime(round(time_s * 1e6))
    source.device.sink.setVideoFrame(frame)


def play(source, finger, times, covered=lambda time: 1.0):
    items = []
    for time in times:
        show(source, 1000 + time, finger.levels(time), covered(time))
        items += source.poll()
    return items


def of_type(items, kind):
    return [item for item in items if isinstance(item, kind)]


def joined(items):
    blocks = of_type(items, Block)
    assert [block.start for block in blocks] == [0, *(block.stop for block in blocks[:-1])]
    return np.concatenate([block.values for block in blocks])


def test_the_finger_starts_and_pauses_the_measurement(source):
    finger, times = Finger(24), np.delete(np.arange(720), np.s_[50::17]) / 30
    items = play(source, finger, times, lambda time: 0.6 if time < 1 or 12 <= time < 14 else 1)
    pulse = joined(items + source.close())[:, 0]
    states = [status.state for status in of_type(items, LinkStatus)]
    assert states == ["waiting", "streaming", "waiting", "streaming"]
    began = times[-1] - (len(pulse) - 1) / 30
    assert began == pytest.approx(1.3, abs=0.05)
    gap = began + np.flatnonzero(np.isnan(pulse)) / 30
    assert (gap[0], gap[-1]) == pytest.approx((11.95, 14.25), abs=0.1)

    found = find_beats(Recording({"pulse": pulse}, "pulse", 30.0), polarity="normal").detection
    truth, skip = np.rint((finger.peak_times - began) * 30), [[300, 420], [650, 720]]
    assert score(found.peaks, truth, 30, tolerance_s=0.07, warm_up_s=2, skip=skip).f1 >= 99
    assert source.stream.advice == ("red", "", "")


def test_saturated_red_gives_way_to_green_after_a_gap(source):
    items = play(source, Finger(6, [330, 100, 20], [4, 4, 0]), np.arange(150) / 30)
    (notice,) = of_type(items, Notice)
    assert notice.message == "Using the green channel, because red is saturated."
    pulse, red, green, _ = joined(items).T
    gap = np.flatnonzero(np.isnan(pulse))
    assert np.array_equal(pulse[: gap[0]], red[: gap[0]])
    assert np.array_equal(pulse[gap[-1] + 1 :], green[gap[-1] + 1 :])
    assert "bright" in source.stream.advice.exposure


@pytest.mark.parametrize("stamp", [None, 0.0])
def test_frames_without_times_are_timed_by_their_arrival(source, monkeypatch, stamp):
    items = []
    for index in range(61):
        with monkeypatch.context() as patch:
            patch.setattr(frame_timing, "clock", lambda index=index: 1e9 + index / 20)
            show(source, stamp)
        items += source.poll()
    assert len(joined(items + source.close())) == 91


@pytest.mark.parametrize(("asleep_s", "monotonic_stops"), [(20, True), (600, True), (600, False)])
def test_a_sleep_that_the_cameras_clock_missed_is_a_gap(
    source, monkeypatch, asleep_s, monotonic_stops
):
    items = []
    for index in range(120):
        awake = index / 30
        now = awake + asleep_s * (index >= 60)
        with monkeypatch.context() as patch:
            ticks = awake if monotonic_stops else now
            patch.setattr(frame_timing, "clock", lambda now=now: 1e9 + now)
            patch.setattr(frame_timing, "time", SimpleNamespace(monotonic=lambda t=ticks: t))
            show(source, awake)
        items += source.poll()
    pulse = joined(items + source.close())[:, 0]
    assert len(pulse) == pytest.approx(120 + 30 * asleep_s, abs=1)
    assert np.isnan(pulse).sum() == pytest.approx(30 * asleep_s, abs=2)


def test_a_silent_or_failed_camera_is_reported(source, monkeypatch):
    assert source.poll() == [source_module.STARTING]
    monkeypatch.setattr(source_module, "SILENT_AFTER_S", 0)
    assert source.poll() == [source_module.SILENT]
    source.device.use(QCameraDevice())
    source.device.camera.errorOccurred.emit(QCamera.Error.CameraError, "Camera is in use.")
    (status,) = source.poll()
    assert status.state == "trouble"
    assert "failed: Camera is in use. Close other" in status.message
    source.close()
    assert source.device.camera is None


def test_a_camera_that_cannot_be_locked_says_so_once(source):
    source.device.use(QCameraDevice())
    (notice,) = of_type(play(source, Finger(6), np.arange(150) / 30), Notice)
    assert "cannot lock its exposure or white balance" in notice.message
    assert not source.device.adjustable


def test_exposure_is_locked_adjusted_and_given_back(source, monkeypatch):
    settings = {}

    class Webcam(QCamera):
        def exposureTime(self):
            return 0.01

    for name in ("ExposureMode", "ManualExposureTime", "WhiteBalanceMode"):
        setattr(Webcam, f"set{name}", lambda _, value, name=name: settings.update({name: value}))
        setattr(Webcam, name[0].lower() + name[1:], lambda _, name=name: settings[name])
        setattr(Webcam, f"is{name}Supported", lambda *_: True)
    monkeypatch.setattr(device_module, "QCamera", Webcam)
    source.device.use(QCameraDevice())
    finger = Finger(6)
    play(source, finger, np.arange(30) / 30)
    assert not settings
    assert not of_type(play(source, finger, np.arange(30, 90) / 30), Notice)
    assert settings == {
        "ExposureMode": QCamera.ExposureMode.ExposureManual,
        "ManualExposureTime": 0.01,
        "WhiteBalanceMode": QCamera.WhiteBalanceMode.WhiteBalanceManual,
    }
    source.device.scale_exposure(100)
    assert settings["ManualExposureTime"] == 1 / 30
    (block,) = of_type(play(source, finger, [3.0]), Block)
    assert np.isnan(block.values).all()
    source.close()
    assert settings["ExposureMode"] == QCamera.ExposureMode.ExposureAuto
    assert settings["WhiteBalanceMode"] == QCamera.WhiteBalanceMode.WhiteBalanceAuto


def test_each_obstacle_has_its_own_message(monkeypatch, tmp_path):
    with pytest.raises(PpgscopeError, match="No camera was found"):
        open_camera()
    (tmp_path / "video0").touch()
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda *_: False)
        with pytest.raises(PpgscopeError, match="usermod -aG video"):
            open_camera()
    permit(monkeypatch, Qt.PermissionStatus.Denied)
    with pytest.raises(PpgscopeError, match="privacy settings"):
        open_camera()
    monkeypatch.setitem(sys.modules, source_module.__name__, None)
    with pytest.raises(PpgscopeError, match="needs Qt Multimedia"):
        open_camera()


def test_a_refusal_after_asking_for_permission_is_reported(monkeypatch):
    permit(monkeypatch, Qt.PermissionStatus.Undetermined)
    handlers = []
    monkeypatch.setattr(QCoreApplication, "requestPermission", lambda *a: handlers.append(a[-1]))
    source = open_camera()
    permit(monkeypatch, Qt.PermissionStatus.Denied)
    handlers.pop()(None)
    assert source.poll() == [LinkStatus("trouble", device_module.DENIED)]


@pytest.fixture
def macos(monkeypatch):
    pretended = SimpleNamespace(platform="darwin", executable=sys.executable)
    monkeypatch.setattr(device_module, "sys", pretended)
    permit(monkeypatch, Qt.PermissionStatus.Undetermined)
    return pretended


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (Qt.PermissionStatus.Granted, "No camera was found"),
        (Qt.PermissionStatus.Denied, "application that ppgscope was started from"),
    ],
)
def test_on_macos_a_child_asks_for_the_camera(qtbot, macos, monkeypatch, answer, outcome):
    source = open_camera()
    assert source.poll() == [source_module.ASKING]
    permit(monkeypatch, answer)
    until(qtbot, lambda: source.device.fault)
    assert outcome in source.poll()[0].message
    child = source.device.findChild(QProcess)
    assert (child.exitCode(), child.readAllStandardError().data().count(b"Traceback")) == (0, 0)


@pytest.mark.parametrize("fate", ["killed", "never started"])
def test_when_macos_cannot_be_asked_the_remedy_is_not_its_empty_list(
    qtbot, macos, monkeypatch, tmp_path, fate
):
    monkeypatch.setattr(device_module, "MACOS_PROMPT", ["-c", "import os; os.kill(os.getpid(), 9)"])
    if fate == "never started":
        macos.executable = str(tmp_path / "absent")
    source = open_camera()
    until(qtbot, lambda: source.device.fault)
    assert source.poll() == [LinkStatus("trouble", device_module.UNASKED_BY_MACOS)]


def test_the_child_puts_the_usage_description_where_qt_looks(monkeypatch):
    objects, main_info = [None], {}

    def pointer(value):
        objects.append(value)
        return len(objects) - 1

    def store(*pointers):
        info, key, text = (objects[each.value] for each in pointers)
        info[key] = text

    core_foundation = SimpleNamespace(
        CFStringCreateWithCString=lambda _, text, encoding: pointer(text.decode()),
        CFBundleGetMainBundle=lambda: pointer({"info": main_info}),
        CFBundleGetInfoDictionary=lambda bundle: pointer(objects[bundle.value]["info"]),
        CFDictionarySetValue=store,
    )
    monkeypatch.setattr(macos_prompt.ctypes, "CDLL", lambda _: core_foundation)
    macos_prompt.describe_use()
    assert "pulse" in main_info["NSCameraUsageDescription"]


def test_the_window_shows_uncovered_cells_then_advice_and_samples(
    qtbot, window, source, monkeypatch
):
    monkeypatch.setattr(source_box, "open_camera", lambda: source)
    window.source_box.start(source_box.CAMERA)
    until(qtbot, lambda: window.findChild(CameraPanel))
    panel = window.findChild(CameraPanel)
    show(source, 0, covered=0.75)
    until(qtbot, lambda: "Cover the whole lens" in panel.finger.text())
    area, drawn = panel.preview.picture_area(), panel.preview.grab().toImage()
    middles = [area.left() + area.width() * (column + 0.5) / 8 for column in range(8)]
    shades = [drawn.pixelColor(int(x), int(area.height() * 7 / 16)).green() for x in middles]
    assert [shade > 150 for shade in shades] == [False] * 6 + [True] * 2

    for index in range(1, 180):
        show(source, index / 30, [200, 30, 20])
    until(qtbot, lambda: "without pressing" in panel.pressure.text())
    assert "bright" in panel.exposure.text()
    assert panel.finger.text() == "Covers the lens."
    window.workspace.stream.now.stop()
    until(qtbot, lambda: not window.workspace.view.streaming)
    assert window.workspace.view.signal.stop == 170


def test_the_panel_does_not_load_qt_multimedia():
    code = "import sys, ppgscope.gui.camera.panel; print('PyQt6.QtMultimedia' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
