"""Each format, against the known values of real files and against small files of our own, whole and damaged."""

from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from inputs.readers.opening import open_table, read_table
from models.errors import InputError
from tests.fixtures.logger_files import LOAD, write_mat73

OUR_PARSERS = ["a.outb", "udbf.dat", "catman.bin", "toa5.dat", "a.csv", "a.outb.gz"]
LIBRARY_PARSERS = ["a.tdms", "a.mat", "a.parquet", "a.xlsx"]


def ends(table):
    return table.time_labels(table.time[[0, -1]]).tolist()


@pytest.mark.parametrize("name", OUR_PARSERS + LIBRARY_PARSERS)
def test_the_format_is_told_from_the_content(logger_files, tmp_path, name):
    (path := tmp_path / "misnamed.txt").write_bytes(logger_files[name])
    table = read_table(path, ["load"])
    assert table.values["load"].tolist() == LOAD
    assert table.seconds.tolist() == [0, 0.1, 0.2]
    assert ends(table)[0] == (0 if name.startswith(("a.outb", "a.mat")) else "2024-03-13T12:00:00.000Z")


@pytest.mark.parametrize("name", ["a.outb", "udbf.dat", "a.tdms"])
def test_a_binary_file_that_is_cut_short_gives_its_whole_rows(logger_files, tmp_path, name):
    (path := tmp_path / name).write_bytes(logger_files[name][:-1])
    table = open_table(path)
    assert next(table.chunks(["load"])).values["load"].tolist() == LOAD[:2]
    assert table.truncated


def test_a_mat_file_that_crashes_its_parser_is_refused(logger_files, tmp_path):
    doubles = b"\x09\0\0\0\x18\0\0\0"
    (path := tmp_path / "a.mat").write_bytes(logger_files["a.mat"].replace(doubles, b"\x09\xff" + doubles[2:]))
    with pytest.raises(InputError, match="damaged MATLAB file"):
        read_table(path)


def test_matlab_7_3_gives_what_the_older_format_gives(tmp_path):
    variables = {"run": {"t": [0, 0.1, 0.2], "load": LOAD, "rz": np.arange(9.0).reshape(3, 3), "tag": "A01", "fs": 10}}
    scipy.io.savemat(tmp_path / "old.mat", variables)
    old, new = read_table(tmp_path / "old.mat"), read_table(write_mat73(tmp_path / "new.mat", variables))
    expected = {"load": LOAD, "rz_1": [0, 3, 6], "rz_2": [1, 4, 7], "rz_3": [2, 5, 8]}
    for table in (old, new):
        assert {name: values.tolist() for name, values in table.values.items()} == expected
        assert table.seconds.tolist() == [0, 0.1, 0.2]


def test_an_hdf5_file_that_matlab_itself_wrote():
    path = Path(scipy.io.matlab.__file__).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("This SciPy comes without its test files.")
    assert read_table(path).values["testdouble"] == pytest.approx(np.pi / 4 * np.arange(9))


def test_a_matlab_7_3_file_that_is_cut_short_or_too_large_is_refused(tmp_path):
    path = write_mat73(tmp_path / "a.mat", {"load": LOAD})
    (cut := tmp_path / "cut.mat").write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged MATLAB file"):
        read_table(cut)
    with h5py.File(path, "r+") as file:
        file.create_dataset("unwritten", (1, 2**30), float, chunks=True).attrs["MATLAB_class"] = np.bytes_("double")
    with pytest.raises(InputError, match="more than the limit of 1 GB"):
        read_table(path)


def test_a_stray_far_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path := tmp_path / "sparse.xlsx")
    with pytest.raises(InputError, match="spans more than"):
        read_table(path)


EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 4) | st.just(10**6),
        st.binary(max_size=4) | st.sampled_from([b"\xff\xff\xff\x7f", b"\0\0", b'"', b"\n", b";", b"9" * 25, b"e999"]),
        st.booleans(),
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*OUR_PARSERS, "a.tdms", "a.parquet", "a.xlsx"])
@settings(max_examples=100)
@given(edits=EDITS)
def test_damage_gives_a_table_or_a_refusal_that_names_the_file(logger_files, tmp_path_factory, name, edits):
    content = logger_files[name]
    for place, removed, inserted, overwrites in edits:
        at = int(place * len(content))
        content = content[:at] + inserted + content[at + (len(inserted) if overwrites else removed) :]
    (path := tmp_path_factory.getbasetemp() / name).write_bytes(content)
    refusal = str(path)
    try:
        table = read_table(path)
    except InputError as error:
        refusal = str(error)
    else:
        assert not any(np.isinf(values).any() for values in table.values.values())
        with suppress(InputError):
            assert table.uniform()[0] > 0
    assert refusal.startswith(str(path))


def test_openfast(shared_data):
    folder = shared_data / "fast-5mw-spar-sim"
    for number, wind in (1, 8), (2, 12), (3, 18):
        table = read_table(folder / f"Test{number}.outb")
        assert (len(table.values), len(table.time), ends(table)) == (112, 6001, [60, 660])
        assert table.values["WindVxi"].mean() == pytest.approx(wind, abs=0.2)
    table = read_table(folder / "DLC2.3_1.out")
    assert (len(table.values), len(table.time), ends(table)) == (132, 1201, [30, 90])
    assert table.units["TwrBsMyt"] == "kN·m"


def test_tdms(shared_data):
    table = read_table(shared_data / "owi-tower-accel-tdms/good_tdms_1.tdms")
    assert sum(values.sum() for values in table.values.values()) == pytest.approx(-15.59784792, abs=1e-5)
    assert (len(table.time), table.uniform()[0], list(table.units.values())) == (18000, 30, ["g"] * 8)
    assert ends(table)[0].startswith("2020-04-09T22:00:00.000")


def test_matlab(shared_data):
    rate_hz, channels = read_table(shared_data / "cheynet-bridge-sim/BridgeData.mat").uniform()
    assert (rate_hz, list(channels), len(channels["rz_1"])) == (15, [f"rz_{n}" for n in range(1, 6)], 54000)


def test_udbf(shared_data):
    table = read_table(shared_data / "logger-formats/gantner_udbf_testdata.dat")
    assert table.values["WEA10_ACC_Y"][[0, -1]] == pytest.approx([4.914855, 5.003572], abs=1e-6)
    assert table.values["WEA10_ACC_Z"][[0, -1]] == pytest.approx([5.003258, 4.962194], abs=1e-6)
    assert (len(table.time), table.uniform()[0], table.units["WEA10_ACC_Y"]) == (15000, 25, "V")


def test_catman(shared_data):
    """The values are those that APReader 1.1.3 gives."""
    table = read_table(shared_data / "logger-formats/Example_Catman_Data.bin")
    assert (len(table.time), list(table.units.values())) == (12164, ["°C"] * 10)
    assert table.uniform()[0] == pytest.approx(20)
    assert table.values["Diff_TE037"][[0, -1]] == pytest.approx([1.65546669, 1.54880002])
    table = read_table(shared_data / "logger-formats/4byteJob1_2022_04_12_13_31_47.bin")
    assert (len(table.time), len(table.values), ends(table)[0]) == (100, 8, "2022-04-12T13:31:47.000Z")
    assert table.values["poti5k"][[0, -1]] == pytest.approx([0.6104955, 0.6523128])


def test_toa5(shared_data):
    table = read_table(shared_data / "logger-formats/campbell_scientific_tao5.dat")
    assert (len(table.time), len(table.values)) == (1272, 22)
    assert ends(table) == ["2014-11-02T00:00:00Z", "2018-04-26T00:00:00Z"]
    assert (table.units["AirTC_Avg"], table.values["AirTC_Avg"][0]) == ("Deg C", -2.042)
    assert np.isnan(table.values["NetTot_Tot"][:2]).all()


def test_greenbyte(shared_data):
    path = shared_data / "greenbyte-export/Turbine_Data_Kelmarsh_2_sample.csv"
    table = read_table(path, ["Power", "Rotor speed"])
    assert (len(table.time), ends(table)) == (48, ["2016-02-23T17:30:00Z", "2016-02-24T01:20:00Z"])
    assert (table.values["Power"][0], table.units["Power"], open_table(path).source.turbine) == (
        -1.15,
        "kW",
        "Kelmarsh 2",
    )
    assert np.isnan(table.values["Rotor speed"]).all()


def test_engie_scada(shared_data):
    table = read_table(shared_data / "la-haute-borne-scada/limited_la-haute-borne-data-2017-2020.csv")
    assert (len(table.time), len(table.values), ends(table)[0]) == (1687, 136, "2018-01-01T06:00:00Z")
    assert np.isnan(list(table.values.values())).all(axis=0).sum() == 88


def test_tables_with_no_time_and_parquet(shared_data):
    for path in (shared_data / "nrel-turbine-load-stats").glob("*.csv"):
        table = read_table(path)
        assert (table.time, len(table.values), len(table.input_rows)) == (None, 18, 331)
    assert ends(read_table(shared_data / "modal-history/history.parquet"))[1] == "2025-04-30T23:50:00Z"
    assert read_table(shared_data / "switching-damping/frame.parquet").uniform()[0] == 25
