"""The window, the command and the library give the same numbers."""

import json
from itertools import count

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ppgscope
from ppgscope.cli import main
from ppgscope.core.progress import no_progress
from ppgscope.detectors.settings import Settings
from ppgscope.formats.writers.labels import labels_path, write_labels
from ppgscope.gui.owners.preferences import prefer_detectors
from support.window import open_in, settle

LENGTH = 4500
SIGNALS = {name: ppgscope.simulate(name, LENGTH / 100) for name in ("still", "motion")}
PLACES = st.integers(1, LENGTH - 1)
NUMBERS = count()
STORED = st.builds(
    Settings,
    st.sampled_from([{"auto": {}}, {"rpd": {}, "auto": {}}, {"adt": {"refractory_ratio": 0.3}}]),
    st.sampled_from(["finger", "ear"]),
    inverted=st.booleans(),
    band=st.sampled_from([None, (0.5, 3.0)]),
)
SCHEDULES = st.just({}) | st.builds(
    lambda first, later: {0: first, **later}, STORED, st.dictionaries(PLACES, STORED, max_size=2)
)


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(
    condition=st.sampled_from(list(SIGNALS)),
    schedule=SCHEDULES,
    faults=st.lists(PLACES, max_size=2),
    labelled=st.integers(0, 40),
    span=st.tuples(st.integers(0, 1500), st.integers(1501, LENGTH)),
    polarity=st.sampled_from(["auto", "auto", "normal"]),
    channel=st.sampled_from([None, None, "finger"]),
)
def test_for_any_recording_settings_and_span(
    qtbot, window, tmp_path, capsys, condition, schedule, faults, labelled, span, polarity, channel
):
    truth, path = SIGNALS[condition], tmp_path / f"{next(NUMBERS)}.csv"
    finger = truth.samples.copy()
    markers = [ppgscope.Marker(at, each.to_text(), "settings") for at, each in schedule.items()]
    markers += [ppgscope.Marker(at, "LED", "gain") for at in faults[:1]]
    for at in faults[1:]:
        finger[at : at + 40] = np.nan
    last = schedule[max(schedule)].channel if schedule else "ear"
    channels = {"finger": finger, "ear": 1023 - np.roll(finger, 9)}
    ppgscope.export(path, ppgscope.Recording(channels, last, 100.0, tuple(sorted(markers))))
    if labelled:
        write_labels(labels_path(path), ppgscope.Labels(truth.peaks[:labelled]), 100.0)
    start, stop = (sample / 100 for sample in span)

    library = ppgscope.analyze(path, channel=channel, polarity=polarity).between(start, stop)
    options = ["--start", start, "--stop", stop, "--polarity", polarity]
    options += ["--channel", channel] if channel else []
    assert main(["analyze", "--json", *map(str, [path, *options])]) == 0
    command = json.loads(capsys.readouterr().out)
    workspace = window.workspace
    prefer_detectors(Settings())
    open_in(qtbot, window, path, channel=channel, polarity=polarity)
    workspace.view.select(span)
    shown = workspace.view.excerpt(0).analyse(no_progress)

    assert command == library.as_dict()
    assert shown.as_dict() == command


def test_the_labels_can_be_switched_off(qtbot, window, tmp_path):
    truth, path = SIGNALS["still"], tmp_path / "rest.csv"
    ppgscope.export(path, ppgscope.Recording({"ppg": truth.samples}, "ppg", 100.0))
    write_labels(labels_path(path), ppgscope.Labels(np.arange(50, 2000, 100)), 100.0)
    open_in(qtbot, window, path)
    panel = window.views.show_panel("Variability")
    settle(qtbot, window)
    assert panel.title.text().endswith("beats from auto and the labels")
    panel.use_labels.click()
    settle(qtbot, window)
    assert panel.title.text().endswith("beats from auto")
    unlabelled = ppgscope.analyze(path, use_labels=False).variability.intervals
    np.testing.assert_array_equal(panel.tachogram.intervals.yData, unlabelled.ms)
