"""One pulse above its first three derivatives, with its points marked and its indices."""

import math
from html import escape
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QFormLayout, QHBoxLayout, QPushButton, QSpinBox, QVBoxLayout, QWidget

from ppgscope.analysis.analysis import Analysis, stored_height
from ppgscope.analysis.shape.contour import Contour
from ppgscope.analysis.shape.indices import INDICES
from ppgscope.analysis.shape.measure import PulseShape
from ppgscope.analysis.shape.points import POINTS, WAVES
from ppgscope.core.recording import HEIGHT_CM
from ppgscope.core.stream import Notice
from ppgscope.core.wording import elapsed_text
from ppgscope.gui.dialogs import ask_to_save
from ppgscope.gui.height_box import HeightBox
from ppgscope.gui.owners.view import View
from ppgscope.gui.panels.tables import TableView
from ppgscope.gui.plots import Plots
from ppgscope.gui.tasks import Worker
from ppgscope.gui.theme import colours, translucent
from ppgscope.gui.view_panel import ViewPanel
from ppgscope.gui.widgets import fill, plain_label, plain_tooltip, set_colour
from ppgscope.report.beat_shapes import write_beat_shapes

LIVE_SECONDS = 30
# Derivatives are per pulse height, which keeps their numbers short for any sensor.
DERIVATIVE_TITLES = ("1st deriv.<br>(1/s)", "2nd deriv.<br>(1/s²)", "3rd deriv.<br>(1000/s³)")
DERIVATIVE_SCALES = (1, 1, 1e-3)
BELOW = (0.5, -0.1)
LABEL_ANCHORS = {"notch": BELOW, "b": BELOW, "d": BELOW, "onset": (0.7, 1.2), "inflection": (0, 1)}


class Stack(Plots):
    """The four curves on one time axis."""

    def __init__(self) -> None:
        super().__init__()
        self._plots = [self.add_plot(row, y=y) for row, y in enumerate(("", *DERIVATIVE_TITLES))]
        self._plots[-1].setLabel("bottom", "Time from the onset (ms)")
        for row, (plot, share) in enumerate(zip(self._plots, (5, 3, 5, 4), strict=True)):
            plot.setMouseEnabled(False, False)
            plot.getAxis("left").setWidth(76)
            plot.getAxis("left").setStyle(maxTickLevel=0)
            plot.getAxis("bottom").setStyle(showValues=plot is self._plots[-1])
            self.ci.layout.setRowStretchFactor(row, share)
        self._zeros = [plot.addLine(y=0) for plot in self._plots]
        self._means = [plot.plot(antialias=True) for plot in self._plots]
        self.curves = [plot.plot(antialias=True) for plot in self._plots]
        self._dots = [plot.plot(pen=None, symbol="o", symbolPen=None) for plot in self._plots]
        self.labels = {}
        for name, point in POINTS.items():
            label = pg.TextItem(point.label, anchor=LABEL_ANCHORS.get(name, (0.5, 1.1)))
            self._plots[point.curve].addItem(label)
            self.labels[name] = label

    def show_contour(self, contour: Contour | None, behind: Contour | None, unit: str) -> None:
        """Draw a pulse, and faintly the one to compare it with."""
        self._plots[0].setLabel("left", f"Pulse<br>({escape(unit)})")
        self._plots[0].getAxis("left").resizeEvent()  # Only this centres a new title.
        for label in self.labels.values():
            label.hide()
        for item in (*self.curves, *self._means, *self._dots):
            item.setData([], [])
        shown = [each for each in (behind, contour) if each]
        if not shown:
            return
        height = shown[0].curves[0].max()
        scales = (1, *(scale / height for scale in DERIVATIVE_SCALES))
        for order, (plot, scale) in enumerate(zip(self._plots, scales, strict=True)):
            self._zeros[order].setPen(colours().grid)
            for each, curve, pen in (
                (behind, self._means[order], pg.mkPen(translucent(colours().muted, 0.5))),
                (contour, self.curves[order], pg.mkPen(colours().trace, width=1.6)),
            ):
                if each:
                    curve.setData(1000 * each.times_s, scale * each.curves[order], pen=pen)
            values = scale * np.concatenate([each.curves[order] for each in shown])
            end_ms = 1000 * max(each.period_s for each in shown)
            plot.setXRange(1000 * shown[0].times_s[0], end_ms, padding=0)
            plot.setYRange(values.min(), values.max(), padding=0.1 if order % 2 else 0.24)
        if contour:
            self._mark(contour, scales)

    def _mark(self, contour: Contour, scales: tuple[float, ...]) -> None:
        spots: list[list[tuple[float, float]]] = [[] for _ in self._plots]
        for name, seconds in contour.points.items():
            if math.isnan(seconds):
                continue
            order = POINTS[name].curve
            spots[order].append((1000 * seconds, scales[order] * contour.value(name)))
            self.labels[name].setPos(*spots[order][-1])
            self.labels[name].setColor(colours().accent)
            self.labels[name].show()
            if name in set(WAVES):  # Each wave is a zero crossing of the third derivative.
                spots[-1].append((1000 * seconds, 0))
        for dots, places in zip(self._dots, spots, strict=True):
            dots.setData(np.reshape(places, (-1, 2)), symbolBrush=colours().accent, symbolSize=7)


class ShapePanel(ViewPanel):
    interval_ms = 2000

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._analysis: Analysis | None = None
        self._saver = Worker(self, must_finish=True)
        self.stack = Stack()
        self.title = plain_label(wrap=True, muted=True)
        self.warnings = plain_label(wrap=True)
        self.pulse = QSpinBox()
        self.pulse.setSpecialValueText("Mean")
        self.pulse.setToolTip("Step through the good pulses, one by one")
        self.pulse.valueChanged.connect(self._draw)
        view.opened.connect(lambda: self.pulse.setValue(0))
        self.person = HeightBox()
        self.person.valueChanged.connect(self._set_height)
        self.metrics = TableView("Pulse shape indices")
        self.save = QPushButton("Save every beat…")
        self.save.clicked.connect(self._ask_to_save)

        left, right, controls = QWidget(), QWidget(), QWidget()
        form = QFormLayout(controls)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Pulse", self.pulse)
        form.addRow("Person's height", self.person)
        plots = QVBoxLayout(left)
        fill(plots, self.title, self.stack, self.warnings)
        plots.setStretch(1, 1)
        fill(QVBoxLayout(right), controls, self.metrics, self.save)
        right.setFixedWidth(38 * self.fontMetrics().horizontalAdvance("0"))
        fill(QHBoxLayout(self.body), left, right, margin=8)

    def refresh(self) -> None:
        height = round(stored_height(self.view.shown.metadata) or 0)
        if height != (self.person.centimetres or 0):
            with QSignalBlocker(self.person):
                self.person.setValue(height)
        if (excerpt := self.measurable(LIVE_SECONDS)) is None:
            self._analysis = None
        self.analyse(excerpt, lambda analysis, _: analysis.shape, self._show)

    def _set_height(self) -> None:
        self.view.shown.annotate({HEIGHT_CM: self.person.stated})

    def _show(self, analysis: Analysis, shape: PulseShape) -> None:
        self._analysis = analysis
        self.warnings.setText(" ".join(shape.warnings))
        self.warnings.setVisible(bool(shape.warnings))
        set_colour(self.warnings, colours().warning)
        self.save.setEnabled(shape.mean is not None)
        self.pulse.setMaximum(len(shape.beats))
        self.pulse.setSuffix(f" of {len(shape.beats)}")
        self._draw()

    def _draw(self) -> None:
        analysis = self._analysis
        if analysis is None:
            return
        shape, span = analysis.shape, self.about
        columns = {"Mean": shape.indices}
        if self.pulse.value():
            beat = shape.beats[self.pulse.value() - 1]
            contour = shape.contour(beat)
            columns["Pulse"] = shape.indices_of(contour)
            when = elapsed_text(analysis.start_s + float(analysis.detection.peak_times[beat]), 1)
            state = "over the mean" if contour else "which is cut short"
            self.title.setText(f"{span}: the pulse at {when}, {state}")
            self.stack.show_contour(contour, shape.mean, analysis.unit)
        else:
            self.title.setText(f"{span}: the mean of {shape.pulses} pulses, and its derivatives")
            self.stack.show_contour(shape.mean, None, analysis.unit)
        rows = []
        for index in INDICES:
            metrics = [
                index.metric(values[index.key], analysis.unmet) for values in columns.values()
            ]
            rows.append([index.title, *(each.number for each in metrics)])
        items = self.metrics.show_rows(rows, ["Index", *columns])
        for item, index in zip(items, INDICES, strict=True):
            item.setToolTip(0, plain_tooltip(index.formula))

    def _ask_to_save(self) -> None:
        analysis, excerpt = self._analysis, self.excerpt
        if not (analysis and excerpt):
            return

        def save(path: Path) -> None:
            self._saver.start(
                lambda progress: write_beat_shapes(path, analysis, True, progress),
                lambda _: self.messages.notify(Notice(f"Saved {path}.", "info")),
                self.messages.report,
            )
            self.messages.busy.emit("Measuring every beat", self._saver)

        title, name = f"Every beat's shape: {excerpt.title}", f"{excerpt.file_stem}-shape.csv"
        ask_to_save(self, title, name, {"CSV table": ".csv"}, save)
