"""The chain's small-signal behaviour: Bode plots, group delay, poles and zeros, step response."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QFormLayout, QGridLayout, QWidget

from ppgscope.circuit.chain import Chain
from ppgscope.circuit.response import BODE_HZ, bode, step_response, zeros_and_poles
from ppgscope.gui.bench.axes import add_curve, frequency_plot, still_plot
from ppgscope.gui.bench.bode import draw_gain
from ppgscope.gui.bench.state import BenchState
from ppgscope.gui.plots import Plots
from ppgscope.gui.theme import colours
from ppgscope.gui.view_panel import ViewPanel
from ppgscope.gui.widgets import plain_label
from ppgscope.sources.simulation.metrics import chain_metrics


class ResponseTab(ViewPanel):
    def __init__(self, state: BenchState) -> None:
        super().__init__(state.view)
        self._state = state
        self._state.changed.connect(self.refresh_soon)
        self._drawn: object = None
        spectra, others = Plots(), Plots()
        self.gain = frequency_plot(spectra, 0, 0, "Gain (dB)")
        self.phase = frequency_plot(spectra, 0, 1, "Phase (°)")
        self.delay = frequency_plot(spectra, 0, 2, "Group delay (ms)")
        self.roots = still_plot(others, 0, 0, "Real (Hz): × poles, ○ zeros", "Imaginary (Hz)")
        self.step = still_plot(others, 0, 1, "Time after a step (s)", "Output (V per V)")
        metrics = QWidget()
        self.metrics = QFormLayout(metrics)
        self.metrics.setVerticalSpacing(2)
        grid = QGridLayout(self.body)
        grid.addWidget(spectra, 0, 0, 1, 2)
        grid.addWidget(others, 1, 0)
        grid.addWidget(metrics, 1, 1)
        grid.setColumnStretch(0, 1)
        for row in (0, 1):
            grid.setRowStretch(row, 1)

    def refresh(self) -> None:
        if self._drawn == (self._state.setup, colours()):
            return
        self._drawn = self._state.setup, colours()
        chain = self._state.chain
        draw_gain(self.gain, chain)
        response, decades = bode(chain), np.log10(BODE_HZ)
        for plot, x, y in (
            (self.phase, decades, response.phase_deg),
            (self.delay, decades, 1000 * response.delay_s),
            (self.step, *step_response(chain)),
        ):
            plot.clear()
            add_curve(plot, x, y)
        self._draw_roots(chain)
        while self.metrics.rowCount():
            self.metrics.removeRow(0)
        for title, value in chain_metrics(chain, self._state.setup.condition):
            self.metrics.addRow(plain_label(title, muted=True), plain_label(value))

    def _draw_roots(self, chain: Chain) -> None:
        """Both axes are logarithmic away from zero, or a 100 Hz pole would crowd out the rest."""
        zeros, poles = (roots / (2 * np.pi) for roots in zeros_and_poles(chain))
        sizes = np.abs(poles) if len(poles) else np.ones(1)
        first, last = int(np.floor(np.log10(sizes.min()))), int(np.ceil(np.log10(sizes.max())))
        knee = 10.0**first / 2
        self.roots.clear()
        for roots, symbol, brush in ((zeros, "o", None), (poles, "x", colours().accent)):
            x, y = np.arcsinh(roots.real / knee), np.arcsinh(roots.imag / knee)
            pen = pg.mkPen(colours().accent, width=1.5 if brush is None else 0.5)
            marks = pg.ScatterPlotItem(
                x, y, symbol=symbol, size=11, pen=pen, brush=pg.mkBrush(brush)
            )
            self.roots.addItem(marks)
        values = [0.0] + [
            sign * 10.0**power for power in range(first, last + 1) for sign in (-1, 1)
        ]
        for side in ("left", "bottom"):
            ticks = [(np.arcsinh(value / knee), f"{value:g}") for value in values]
            self.roots.getAxis(side).setTicks([ticks])
        reach = np.arcsinh(10.0**last / knee)
        self.roots.setRange(xRange=(-reach, 0.5), yRange=(-reach, reach), padding=0.06)
