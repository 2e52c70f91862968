"""Whatever happens to a file's bytes, a reader gives a sound signal or a ZooError that names the file."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from zoo.devices import ReadOptions
from zoo.devices.detect import read_all
from zoo.errors import ZooError
from zoo.simulate.e4 import write_e4
from zoo.simulate.ebimu import LAYOUT, write_ebimu

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

VALUES = (np.random.default_rng(0).normal(0, 0.1, (3, 40)) + np.array([[0], [0], [1]])).round(3)
TOKENS = [b",", b"\n", b'"', b";", b"-", b".", b"9" * 25, b"1e308", b"nan", b"\0", b"\xff", b"UU", b":", b""]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(TOKENS)), min_size=1, max_size=4
)
REAL = {
    "axivity": ("axivity/ax3_testfile.cwa", 3584),
    "geneactiv": ("geneactiv/GENEActiv_testfile.bin", 12_000),
    "embraceplus": ("embraceplus/test_file.avro", 30_000),
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("damage") / "file"

    def lines(header, style):
        return (header + "".join(style.format(n / 32, *row) for n, row in enumerate(VALUES.T))).encode()

    return {
        "table": lines("time,ax,ay,az\n", "{},{},{},{}\n"),
        "dated": lines("time;x;y;z\n", "14.03.2024 22:00:{:06.3f};{};{};{}\n"),
        "gzip": gzip.compress(lines("time,ax,ay,az\n", "{},{},{},{}\n"), mtime=0),
        "e4 stream": lines("", "E4_Acc 170000000{:.3f} {} {} {}\n"),
        "e4 zip": write_e4(path, VALUES, 1.7e9).read_bytes(),
        "e4": zipfile.ZipFile(io.BytesIO(path.read_bytes())).read("ACC.csv"),
        "ebimu": write_ebimu(path, {"100-0": VALUES, "100-1": -VALUES}, 100).read_bytes(),
        "ebimu binary": write_ebimu(path, {"100-0": VALUES}, 100, binary=True).read_bytes(),
    }


def edited(data, edits):
    for share, length, token in edits:
        at = round(share * len(data))
        data = data[:at] + token + data[at + length :]
    return data


def assert_sound_or_refused(path, data):
    path.write_bytes(data)
    try:
        signals = read_all(path, ReadOptions(layout=LAYOUT))
    except ZooError as error:
        assert str(path) in str(error)
        return
    for signal in signals:
        assert np.isfinite(signal.values).any() and not np.isinf(signal.values).any()
        assert len(signal.times()) == signal.samples and (np.diff(signal.times()) > 0).all()


@pytest.mark.parametrize(
    "form", ["table", "dated", "gzip", "e4 stream", "e4 zip", "e4", "ebimu", "ebimu binary"]
)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(edits=EDITS)
def test_written_files(whole, tmp_path_factory, form, edits):
    assert_sound_or_refused(tmp_path_factory.getbasetemp() / "damaged", edited(whole[form], edits))


@pytest.mark.parametrize("form", [*REAL, "gt3x"])
@settings(derandomize=True, deadline=None, max_examples=15)
@given(edits=EDITS)
@example(edits=[(0.5, 3, "\ufeff".encode())])
def test_real_files(real_data, tmp_path_factory, form, edits):
    if form == "gt3x":
        packed = io.BytesIO()
        with (
            zipfile.ZipFile(real_data / "devices/actigraph-gt3x/actigraph.gt3x") as real,
            zipfile.ZipFile(packed, "w") as copy,
        ):
            copy.writestr("info.txt", real.read("info.txt"))
            copy.writestr("log.bin", edited(real.read("log.bin")[:5000], edits))
        data = packed.getvalue()
    else:
        name, size = REAL[form]
        data = edited((real_data / "devices" / name).read_bytes()[:size], edits)
    assert_sound_or_refused(tmp_path_factory.getbasetemp() / "damaged", data)


@pytest.mark.parametrize("layout", [None, "<sof2><soa1><sob1>"])
def test_a_huge_number_in_the_lines_that_tell_the_layout(tmp_path, layout):
    (tmp_path / "log").write_text("100-0,1e308,0,0,0,1e308,1,80\n" * 5)
    with pytest.raises(ZooError, match="layout"):
        read_all(tmp_path / "log", ReadOptions(layout=layout, rate_hz=100))
