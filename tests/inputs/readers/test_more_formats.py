"""TDMS beyond one plain segment, LabVIEW text, HAWC2, NetCDF, MATLAB's objects and Deflate64."""

import struct
import zipfile
import zlib

import h5py
import inflate64
import numpy as np
import pytest
import scipy.io
from nptdms import ChannelObject, TdmsWriter

from inputs.readers.opening import read_table
from inputs.readers.options import ReadOptions
from models.errors import InputError
from tests.fixtures.logger_files import LOAD, hawc2_description, write_mat73

TEN = np.datetime64("2024-03-14T10:00:00", "us")


def labels(table):
    return [label[11:].rstrip("Z") for label in table.time_labels(table.time)]


def tdms(path, *segments):
    with TdmsWriter(path) as writer:
        for segment in segments:
            writer.write_segment([ChannelObject("g", name, np.array(data, float), at) for name, data, at in segment])
    return path


def wave(after_s=0.0, step=1.0):
    return {"wf_start_time": TEN + np.timedelta64(int(after_s * 1000), "ms"), "wf_increment": step}


def test_tdms_bursts_start_when_they_say_and_other_segments_continue(tmp_path):
    starts = [wave(), {}, wave(), wave(6.02), wave(3600)]
    table = read_table(tdms(tmp_path / "a.tdms", *([("My", [1, 2], start)] for start in starts)))
    assert labels(table) == [*(f"10:00:0{n}" for n in range(8)), "11:00:00", "11:00:01"]


def test_tdms_channels_keep_their_own_starts_and_rates(tmp_path):
    channels = [("a", [1, 2], wave()), ("b", [3, 4], wave(5)), ("c", [5, 6], wave(0, 2.0))]
    path = tdms(tmp_path / "a.tdms", channels)
    assert [labels(read_table(path, [name]))[-1] for name in "abc"] == ["10:00:01", "10:00:06", "10:00:02"]
    assert list(read_table(path, None, ReadOptions(sheet="g at 0.5 Hz")).values) == ["c"]


def test_a_tdms_scale_is_applied_or_refused(tmp_path):
    def scale(kind, slope=2.0):
        keys = {"Scale_Type": kind, "Linear_Slope": slope, "Linear_Y_Intercept": 0.0}
        return wave() | {"NI_Number_Of_Scales": 1} | {f"NI_Scale[0]_{key}": value for key, value in keys.items()}

    first = [("a", [1, 2], scale("Linear")), ("b", [1, 2], scale("Reciprocal")), ("c", [1], scale("Linear"))]
    path = tdms(tmp_path / "a.tdms", first, [("c", [1], scale("Linear", 3.0))])
    assert {name: values.tolist() for name, values in read_table(path).values.items()} == {"a": [2, 4]}
    with pytest.raises(InputError, match="needs the scale Reciprocal"):
        read_table(path, ["b"])
    with pytest.raises(InputError, match="changes its scale or unit at sample 2"):
        read_table(path, ["c"])


def lvm(path, *segments, mark="."):
    top = f"LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t{mark}\n***End_of_Header***\t\n\t\n"
    path.write_text(top + "\n".join(segments).replace("|", "\t").replace(".", mark), encoding="cp1252")
    return path


def segment(clock, first, rows, names="X_Value|My|Comment"):
    header = f"Channels|1|\nDate|2024/03/14|\nTime|{clock}|\nY_Unit_Label|µm/m|\nX0|{first}|\nDelta_X|0.5|\n"
    return f"{header}***End_of_Header***||\n{names}\n{rows}"


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize(
    "later",
    [
        segment("11:00:00.0", 0, "|3.5\n"),
        segment("11:00:00.0", 1, "1.0|3.5|a remark\n"),
        segment("10:00:00.0", 3600, "|3.5\n"),
    ],
)
def test_lvm_segments_have_their_own_starts(tmp_path, later, mark):
    table = read_table(lvm(tmp_path / "a.lvm", segment("10:00:00.0", 0, "|1.5\n|2.5\n"), later, mark=mark))
    assert labels(table) == ["10:00:00.000", "10:00:00.500", "11:00:00.000"]
    assert (table.values["My"].tolist(), table.units["My"]) == ([1.5, 2.5, 3.5], "µm/m")


def test_lvm_with_a_time_column_for_each_channel(tmp_path):
    header = "Channels|2|||\nY_Unit_Label|kNm||g|\nX0|0||0|\nDelta_X|1||0.25|\nX_Value|My|X_Value|Acc|Comment\n"
    path = lvm(tmp_path / "a.lvm", header + "0|1|0|5\n1|2|0.25|6\n||0.5|7\n")
    assert (read_table(path, ["My"]).duration_s, read_table(path, ["Acc"]).duration_s) == (1, 0.5)
    assert read_table(path).units == {"My": "kNm", "Acc": "g"}


@pytest.mark.parametrize("form", ["ASCII", "BINARY"])
@pytest.mark.parametrize("opened", ["run.sel", "run.dat"])
def test_hawc2(tmp_path, form, opened):
    time = np.arange(1, 60_001) / 100
    data = np.array([time, 1000 * np.cos(time), 10 * np.sin(time)])
    scales = np.abs(data).max(axis=1) / 32_000
    channels = [("Time", "s", "Time"), ("Mx coo: tower", "kNm", "Tower base"), ("Mx coo: tower", "kNm", "Tower top")]
    (tmp_path / "run.sel").write_text(hawc2_description(channels, len(time), 600, scales if form == "BINARY" else ()))
    with pytest.raises(InputError, match=r"numbers are in run\.dat"):
        read_table(tmp_path / "run.sel")
    if form == "ASCII":
        np.savetxt(tmp_path / "run.dat", data.T, "%+.5E")
    else:
        np.rint(data / scales[:, None]).astype("<i2").tofile(tmp_path / "run.dat")
    table = read_table(tmp_path / opened, ["Tower base", "3"])
    np.testing.assert_allclose(table.time, time)
    np.testing.assert_allclose(list(table.values.values()), data[1:], atol=0.02)
    with pytest.raises(InputError, match="Ask for 'Mx coo: tower #2' or 'Mx coo: tower #3'"):
        read_table(tmp_path / opened, ["Mx coo: tower"])


def test_hawc2_in_hdf5(tmp_path):
    with h5py.File(tmp_path / "run.hdf5", "w") as file:
        file.attrs["type"] = "General time series data format"
        file["attribute_names"], file["attribute_units"] = np.array([b"Mx"]), np.array([b"kNm"])
        for number, stored in enumerate(([[1], [2]], [[65_535], [4]])):
            block = file.create_group(f"block{number:04}")
            block["data"], block["gains"], block["offsets"] = np.array(stored, "u2"), [10.0], [-5.0]
            block.attrs.update(time_start=number, time_step=0.5)
    table = read_table(tmp_path / "run.hdf5")
    np.testing.assert_array_equal([table.time, table.values["Mx"]], [[0, 0.5, 1, 1.5], [5, 15, np.nan, 35]])


def test_classic_netcdf_with_packing_two_clocks_and_a_turbine_dimension(tmp_path):
    with scipy.io.netcdf_file(tmp_path / "a.nc", "w") as file:

        def add(name, kind, dimensions, values, **attributes):
            variable = file.createVariable(name, kind, dimensions)
            variable[:] = values
            for pair in attributes.items():
                setattr(variable, *pair)

        for name, size in {"time": 3, "slow": 2, "turbine": 2}.items():
            file.createDimension(name, size)
        add("time", "i", ("time",), [0, 500, 1000], units="milliseconds since 2024-03-14 11:00:00 +01:00")
        add("slow", "d", ("slow",), [10, 11], units="hours since 2024-03-14")
        add("turbine", "i", ("turbine",), [7, 9])
        add("My", "h", ("time",), [1, -1, 3], units="kNm", scale_factor=2.0, add_offset=10.0, _FillValue=np.int16(-1))
        add("wind", "f", ("turbine", "slow"), [[1, 2], [3, 4]])
    table = read_table(tmp_path / "a.nc")
    assert labels(table) == ["10:00:00.000", "10:00:00.500", "10:00:01.000", "11:00:00.000"]
    np.testing.assert_array_equal(table.values["My"], [12, np.nan, 16, np.nan])
    np.testing.assert_array_equal(table.values["wind_9"], [3, np.nan, np.nan, 4])


def test_netcdf_4(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file["t"], file["My"] = [0.0, 1.0, 2.0], LOAD
        file["t"].attrs["units"], file["My"].attrs["units"] = "seconds since 2024-03-14T10:00:00Z", "kNm"
        file["t"].make_scale()
        file["My"].dims[0].attach_scale(file["t"])
    table = read_table(tmp_path / "a.nc")
    assert (labels(table)[-1], table.values["My"].tolist(), table.units["My"]) == ("10:00:02", LOAD, "kNm")


def with_object(path, name, kind):
    """As MATLAB stores a table, a string or a datetime: an opaque array that names its class."""

    def element(code, content):
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    flags = element(6, struct.pack("<II", 17, 0))
    words = b"".join(element(1, word.encode()) for word in (name, "MCOS", kind))
    packed = zlib.compress(element(14, flags + words + element(14, b"")))
    content = path.read_bytes()
    path.write_bytes(content[:128] + struct.pack("<II", 15, len(packed)) + packed + content[128:])
    return path


def test_a_matlab_object_does_not_hide_the_vectors_and_its_conversion_is_given(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"t": [0, 0.1, 0.2], "load": LOAD})
    table = read_table(with_object(with_object(path, "site", "string"), "when", "datetime"))
    assert table.values["load"].tolist() == LOAD
    assert [note.partition("run: ")[2] for note in table.notes] == ["when = posixtime(when); save('data.mat')"]
    scipy.io.savemat(path, {})
    with pytest.raises(InputError, match=r"writetimetable\(TT, 'data.csv'\)"):
        read_table(with_object(path, "TT", "timetable"))
    with h5py.File(write_mat73(path, {"load": LOAD}), "r+") as file:
        file.create_dataset("T", data=np.ones((1, 6), "u4")).attrs["MATLAB_class"] = np.bytes_("table")
    with pytest.raises(InputError, match=r"has no column 'My'.*writetable\(T, 'data.csv'\)"):
        read_table(path, ["My"])


def test_matlab_vectors_of_two_rates(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"t_wind": [0, 5.0], "wind": [8, 9], "t_load": [0, 0.1, 0.2], "load": LOAD})
    table = read_table(tmp_path / "a.mat")
    assert (table.time.tolist(), list(table.values)) == ([0, 0.1, 0.2, 5], ["wind", "load"])


def test_openfast_with_a_channel_twice_and_one_it_does_not_know(tmp_path):
    rows = "".join(f"{n / 10}\t{n}\t0\t{n}\n" for n in range(3))
    (path := tmp_path / "a.out").write_text(
        f"Made using OpenFAST\n\nTime\tMy\tOdd\tMy\n(s)\t(kN-m)\tINVALID\t(kN-m)\n{rows}"
    )
    assert read_table(path, ["My"]).values["My"].tolist() == [0, 1, 2]
    with pytest.raises(InputError, match="did not compute it"):
        read_table(path, ["Odd"])


def test_a_zip_as_windows_explorer_packs_large_files(tmp_path):
    content = ("t,load\n" + "".join(f"{n},{n % 997}\n" for n in range(20_000))).encode()
    deflater = inflate64.Deflater()
    packed = deflater.deflate(content) + deflater.flush()

    def zipped(method, checksum):
        with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
            archive.writestr("a.csv", packed)
            member = archive.getinfo("a.csv")
            member.compress_type, member.CRC, member.file_size = method, checksum, len(content)
        return path

    assert read_table(zipped(9, zlib.crc32(content))).values["load"].tolist() == [n % 997 for n in range(20_000)]
    with pytest.raises(InputError, match="checksum"):
        read_table(zipped(9, 1))
    with pytest.raises(InputError, match="by the method ppmd"):
        read_table(zipped(98, 1))


@pytest.mark.parametrize("row", [10, 1500])
def test_the_limit_on_a_line_holds_in_any_row(tmp_path, row):
    lines = [f"{n},1,{'x' * 2**20 * (n == row)}" for n in range(2000)]
    (path := tmp_path / "a.csv").write_text("t,load,remark\n" + "\n".join(lines) + "\n")
    with pytest.raises(InputError, match="a line longer than the limit"):
        read_table(path, ["load"])
