import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ppgscope.core.errors import CancelledError, PpgscopeError
from ppgscope.core.markers import Marker
from ppgscope.core.recording import Recording
from ppgscope.formats.readers.native import is_native, read_native
from ppgscope.formats.writers.native import write_recording

FROZEN = Path(__file__).parent / "frozen" / "recording-v1.csv"
TEXT = FROZEN.read_text("utf-8")

awkward = st.text(st.sampled_from(list("=+-@,;\t\r\n\"'#%: |2Ca\0é\u2028\ufeff\ud800")), max_size=8)
texts = st.one_of(awkward, st.text(max_size=8), st.sampled_from(["fs", "marker", "time_s"]))
numbers = st.one_of(st.floats(-1e30, 1e30), st.integers(0, 2**24), st.just(np.nan))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("native") / "recording.csv"


def read_text(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    assert is_native(path)
    return read_native(path)


def assert_same(found, expected):
    assert list(found.channels) == list(expected.channels)
    for name, values in expected.channels.items():
        assert_array_equal(found.channels[name], values)
    for field in ("channel", "fs", "markers", "metadata", "notices"):
        assert getattr(found, field) == getattr(expected, field)


@st.composite
def recordings(draw):
    names = draw(st.lists(texts.filter(bool), min_size=1, max_size=3, unique=True))
    length = draw(st.integers(1, 12))
    column = st.lists(numbers, min_size=length, max_size=length)
    kinds = st.sampled_from(["user", "link", "gain", "settings"])
    markers = draw(st.lists(st.builds(Marker, st.integers(0, length), texts, kinds), max_size=4))
    return Recording(
        {name: np.array(draw(column), float) for name in names},
        draw(st.sampled_from(names)),
        draw(st.floats(1, 5000)),
        tuple(sorted(markers, key=lambda marker: marker.sample)),
        draw(st.dictionaries(texts, texts, max_size=3)),
    )


def test_version_1_stays_readable():
    expected = Recording(
        {"accel,x": np.array([-0.25, 0.5, np.nan, 1e-7]), "ppg": np.array([512, 530, np.nan, 498])},
        "ppg",
        100.0,
        (
            Marker(0, '{"detectors": {"mmpd": {}}, "inverted": false}', "settings"),
            Marker(1, "=1+1, café"),
            Marker(2, "Lost", "link"),
            Marker(3, "Gain 4", "gain"),
        ),
        {"started": "2026-03-01T09:30:00.000+01:00", "unit": "counts", "subject": "Zoë"},
    )
    assert_same(read_native(FROZEN), expected)


@given(recordings())
@example(Recording({"'a'|b": np.ones(2)}, "'a'|b", 30.0, (Marker(0, "a|"),), {"": ""}))
def test_everything_round_trips_exactly(path, recording):
    write_recording(path, recording, overwrite=True)
    assert_same(read_native(path), recording)


@given(recordings())
def test_pandas_sees_a_row_for_each_sample(path, recording):
    write_recording(path, recording, overwrite=True)
    table = pd.read_csv(path, comment="#").to_numpy(float)
    assert_allclose(table[:, 1:].T, list(recording.channels.values()), rtol=1e-12)
    assert table[:, 0] * recording.fs == pytest.approx(np.arange(len(table)), abs=0.01)


@given(recordings(), st.sampled_from(",;\t"))
def test_no_cell_is_a_formula(path, recording, separator):
    write_recording(path, recording, overwrite=True)
    for row in csv.reader(path.read_text("utf-8").splitlines(), delimiter=separator):
        for cell in row:
            if cell.strip().startswith(tuple("=+-@")):
                assert float(cell) <= 0


def resaved(separator=",", decimal=".", **dialect):
    """As a spreadsheet saves it: every row as wide as the widest, and cells quoted anew."""
    out = io.StringIO()
    for line in TEXT.splitlines():
        cells = [line, "", ""] if line[0] == "#" else line.replace(",", "\n").split("\n")
        cells = [cell if line[0] == "#" else cell.replace(".", decimal) for cell in cells]
        csv.writer(out, delimiter=separator, **dialect).writerow(cells)
    return out.getvalue()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (resaved(), "utf-8-sig"),
        (resaved(";", ","), "cp1252"),
        (resaved("\t"), "utf-16"),
        (resaved(",", ",", quoting=csv.QUOTE_ALL), "utf-8"),
        ("My trial\n" + TEXT.replace("\n", "\n\n"), "utf-8"),
    ],
    ids=["comma", "semicolon", "tab", "quoted", "title"],
)
def test_a_file_saved_again_reads_the_same(path, text, encoding):
    assert_same(read_text(path, text, encoding), read_native(FROZEN))


def test_columns_are_found_by_name(path):
    text = TEXT[: TEXT.index("time_s")] + "x,PPG,TIME_S\n1,512,0.00\n2,530,0.01\n"
    recording = read_text(path, text)
    assert (recording.samples.tolist(), recording.notices) == ([512, 530], ())


def test_a_file_cut_anywhere_keeps_its_whole_lines(path):
    whole = read_native(FROZEN)
    for cut in range(TEXT.index("0.00,"), len(TEXT)):
        recording = read_text(path, TEXT[:cut] + "\0" * (cut % 3))
        rows = sum(line[0] == "0" for line in TEXT[:cut].split("\n")[:-1])
        assert_array_equal(recording.samples, whole.samples[:rows])
        assert any("cut off" in notice for notice in recording.notices) == (TEXT[cut - 1] != "\n")


@pytest.mark.parametrize(
    ("damage", "notice"),
    [
        ("", "gap for 1 sample"),
        ("0.01,0.5,5x0\n", "1 cell"),
        ("0.01,0.0.01,0.5,530\n", "1 damaged"),
    ],
)
def test_a_damaged_or_deleted_row_shifts_no_other(path, damage, notice):
    recording = read_text(path, TEXT.replace("0.01,0.5,530\n", damage))
    assert_array_equal(recording.samples, [512, np.nan, np.nan, 498])
    assert notice in " ".join(recording.notices)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("recording: 1", "recording: 2", "version 2.*Upgrade"),
        ("recording: 1", "recording: x", "no format version"),
        ("fs: 100.0", "fs: 0", "sampling rate"),
        ("fs: 100.0", "fs: 50", "'0.01' does not follow"),
        ("0.03,", "0.01,", "'0.01' does not follow"),
        ("0.03,", "1e12,", "too large"),
        ("time_s,", "", "no line that names time_s"),
    ],
)
def test_what_cannot_be_trusted_is_refused(path, old, new, message):
    with pytest.raises(PpgscopeError, match=message):
        read_text(path, TEXT.replace(old, new))


@given(st.integers(0, len(TEXT)), st.integers(0, 9), st.binary(max_size=12))
def test_any_damage_gives_a_recording_or_a_clear_error(path, at, lost, noise):
    data = TEXT.encode()
    path.write_bytes(data[:at] + noise + data[at + lost :])
    try:
        recording = read_native(path)
    except PpgscopeError:
        return
    assert {len(values) for values in recording.channels.values()} == {len(recording.samples)}


def test_a_long_file_reports_progress_and_can_be_cancelled(path):
    samples = np.random.default_rng(0).integers(0, 1024, 120_000).astype(float)
    samples[30_000:70_000] = np.nan
    recording = Recording({"ppg": samples}, "ppg", 116.99, (Marker(5, "go"),))
    write_recording(path, recording, overwrite=True)
    shares = []
    assert_same(read_native(path, shares.append), recording)
    assert len(shares) > 3
    assert shares == sorted(shares)

    def cancel(share):
        raise CancelledError

    with pytest.raises(CancelledError):
        read_native(path, cancel)


def test_other_files_are_not_native(path):
    path.write_text("# my notes\ntime_s,ppg\n0,1\n")
    assert not is_native(path)
    assert not is_native(path.with_name("absent.csv"))
