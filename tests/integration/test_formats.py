"""Files that NumPy, pandas, h5py and spreadsheet libraries write, read by the real programs."""

import datetime
import gzip
import os

import h5py
import numpy as np
import pandas
import pytest

from cli import Result

POINTS = np.array([[3, 1, 4], [1, 5, 9], [2, 6, 5], [35, 8, 97]])

pytestmark = pytest.mark.sanitized


@pytest.fixture
def read(cli, cluster):
    """read(FILE, ...) is the input's rows, which a fit with a center for each gives back."""
    def rows(*words, k=len(POINTS), **options):
        rows.notes = cli.run("fit", *words, "-k", k, "--server", cluster.address, **options).stderr
        result = Result.load(cli.out)
        return result.centers[result.labels].tolist()

    return rows


@pytest.mark.parametrize("code, order, version", [
    ("<f2", "C", (1, 0)), (">f4", "F", (2, 0)), ("g", "C", (3, 0)), (">u8", "F", (1, 0))])
def test_npy(cli, read, code, order, version):
    with open(cli.folder / "a.npy", "wb") as file:
        np.lib.format.write_array(file, POINTS.astype(code, order), version)
    assert read("a.npy") == POINTS.tolist()


@pytest.mark.parametrize("name, options", [
    ("a.csv", {}), ("a.CSV", {"sep": ";", "decimal": ",", "encoding": "cp1252"}),
    ("a.txt", {"sep": "\t", "encoding": "utf-16", "index": False}), ("a.csv.gz", {"quoting": 1})])
def test_pandas(cli, read, name, options):
    table = pandas.DataFrame(POINTS / 4, columns=["größe", "b", "c"]).assign(kind="a; b, \"c\"")
    table.to_csv(cli.folder / name, **options)
    assert read(name) == (POINTS / 4).tolist()
    assert 'left out as text: column "kind"' in read.notes


def test_savetxt_on_standard_input(cli, read):
    np.savetxt(cli.folder / "a", POINTS / 3, header="x y z")
    assert read("-", "--columns=z,x", input=(cli.folder / "a").read_text()) == (
        POINTS[:, [2, 0]] / 3).tolist()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(cli, read, save):
    save(cli.folder / "a.npz", embeddings=np.float16(POINTS), ids=np.array(list("abcd")),
         labels=POINTS[:, 0])
    assert read("a.npz") == POINTS.tolist()
    assert read("a.npz:labels") == POINTS[:, :1].tolist()


def test_json_lines_of_pandas(cli, cluster, read):
    table = pandas.DataFrame({"id": range(4), "text": "a/\u00e9", "vector": (POINTS / 4).tolist()})
    table.to_json(cli.folder / "a.jsonl.gz", orient="records", lines=True)
    assert read("a.jsonl.gz") == (POINTS / 4).tolist()
    for orient in ["columns", "records", "index", "split", "values", "table"]:
        table.to_json(cli.folder / "a.json", orient=orient)
        assert "JSON Lines" in cli.refusal("fit", "a.json", "-k", 1, "--server", cluster.address)


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_xlsx_of_pandas(cli, read, engine):
    table = pandas.DataFrame(POINTS / 10, columns=["größe", "b", "c"]).assign(
        day=datetime.date(2024, 2, 29), kind="1,2,3,4,5,6,7,8,9", open=True)
    with pandas.ExcelWriter(cli.folder / "a.xlsx", engine=engine) as book:
        table.to_excel(book, sheet_name="Shops", startrow=2)
        (-table[["b"]]).to_excel(book, sheet_name="More shops", startcol=3, index=False)
    assert read("a.xlsx") == (POINTS / 10).tolist()
    assert 'column "day" (such as "2024-02-29")' in read.notes
    assert read("a.xlsx:More shops") == (-POINTS[:, 1:2] / 10).tolist()


@pytest.fixture
def hdf5(cli):
    return lambda name="a.h5", **options: h5py.File(cli.folder / name, "w", **options)


def test_hdf5_of_ann_benchmarks(cli, read, hdf5):
    with hdf5() as file:
        file.attrs["distance"] = "angular"
        file["train"], file["test"] = np.float32(POINTS), np.float32(-POINTS)
    assert read("a.h5") == POINTS.tolist()
    assert '"train"' in read.notes and "--normalize" in read.notes
    assert read("a.h5:test") == (-POINTS).tolist()
    cli.save("a.gz", gzip.compress((cli.folder / "a.h5").read_bytes()))
    assert read("a.gz") == POINTS.tolist()


@pytest.mark.parametrize("code", ["<f2", ">f8", "u1", ">i4"])
def test_hdf5_types(read, hdf5, code):
    with hdf5() as file:
        file.create_dataset("group/x", data=POINTS.astype(code), chunks=(3, 2), compression="gzip")
    assert read("a.h5") == POINTS.tolist()


def test_hdf5_of_many_slabs(read, hdf5):
    rows = np.repeat(np.float32(POINTS), 400, axis=1)[np.arange(801) % 4]
    with hdf5() as file:
        file.create_dataset("x", data=rows, chunks=(70, 500))
    assert read("a.h5") == rows.tolist()


def test_hdf5_as_matlab_lays_it_out(read, hdf5):
    with hdf5("a.mat", userblock_size=512) as file:
        file["x"] = np.float64(POINTS.T)
        file["x"].attrs["MATLAB_class"] = np.bytes_("double")
    assert read("a.mat") == POINTS.tolist()


def test_hdf5_faults_are_named(cli, cluster, hdf5):
    other = str(cli.folder / "other.h5")
    with hdf5(other) as file:
        file["x"] = POINTS
    with hdf5() as file:
        file["text"], file["scalar"], file["link"] = [b"a"], 1, h5py.ExternalLink(other, "x")
        file.create_dataset("huge", (10**12, 100), "f4", chunks=(10, 100))[0] = 1
        file.create_dataset("unwritten", (4, 3), "f4")
        file.create_dataset("raw", (4,), "u1", external=[(other, 0, 4)])
        layout = h5py.VirtualLayout(POINTS.shape, POINTS.dtype)
        layout[:] = h5py.VirtualSource(other, "x", POINTS.shape)
        file.create_virtual_dataset("virtual", layout)
    cli.save("cut.h5", (cli.folder / "a.h5").read_bytes()[:1000])
    for name, cause in {"a.h5": 'several arrays; write FILE:NAME to choose among "huge"',
                        "a.h5:link": 'no array "link" of its own', "a.h5:text": "plain numbers",
                        "a.h5:scalar": "scalar", "a.h5:huge": "claims 4e+14 bytes",
                        "a.h5:unwritten": "but stores 0", "a.h5:raw": "other files",
                        "a.h5:virtual": "other files", "cut.h5": "cut off"}.items():
        assert cause in cli.refusal("fit", name, "-k", 1, "--server", cluster.address)


def test_damaged_hdf5_data_is_not_a_result(cli, cluster, hdf5):
    with hdf5() as file:
        array = file.create_dataset("x", data=POINTS, fletcher32=True)
        offset = array.id.get_chunk_info(0).byte_offset
    with open(cli.folder / "a.h5", "r+b") as file:
        os.pwrite(file.fileno(), b"\xff", offset)
    assert "damaged" in cli.refusal("fit", "a.h5", "-k", 1, "--server", cluster.address)
