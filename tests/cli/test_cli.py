import csv
import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tbtlrr_native as tb
from samples import digits, grouped_images, save_picture
from tbtlrr_native._cli import main, writers
from tbtlrr_native._cli.arguments import METHODS

IMAGES, TRUTH = digits(60, classes=(0, 6, 7))
PIXELS = (255 * IMAGES).astype(np.uint8)
CLUSTER = "cluster in -k 3 -o out.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, (image, label) in enumerate(zip(PIXELS, TRUTH, strict=True)):
        save_picture(tmp_path / f"in/{label}/{index}.png", image)
    return tmp_path


def run(command):
    return main(command.split())


def rows(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_cluster_export_and_predict(folder, capsys):
    originals = contents(folder / "in")
    assert run(f"{CLUSTER} --model m.npz --export sorted --json") == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["scores"]["ACC"] == 1
    assert "\r" not in err  # No progress bar off a terminal.
    table = rows("out.csv")
    assert list(table[0])[:2] == ["name", "cluster"]
    for row in table:
        copy = folder / f"sorted/cluster_{row['cluster']}" / row["name"].replace("/", "_")
        assert copy.read_bytes() == originals[folder / "in" / row["name"]]
    assert contents(folder / "in") == originals

    assert run("predict m.npz in -o again.csv") == 0
    assert [row["cluster"] for row in rows("again.csv")] == [row["cluster"] for row in table]
    assert "ACC      100.0" in capsys.readouterr().out


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x * np.uint16(257),
        lambda x: np.kron(np.dstack([x, x, x // 8 * 8]), np.ones((3, 3, 1), "u1")),
    ],
    ids=["16-bit", "large colour"],
)
def test_predict_adapts_pictures_to_the_model(folder, convert):
    run(f"{CLUSTER} --model m.npz")
    save_picture(folder / "new.png", convert(PIXELS[0]))
    assert run("predict m.npz new.png -o new.csv") == 0
    (found,) = rows("new.csv")
    assert found["cluster"] == rows("out.csv")[0]["cluster"]
    assert float(found["confidence"]) > 0.9


def test_labels_do_not_influence_the_fit():
    run(CLUSTER)
    run("cluster in -k 3 -o blind.csv --labels none")
    assert [row["cluster"] for row in rows("blind.csv")] == [
        row["cluster"] for row in rows("out.csv")
    ]


@pytest.mark.parametrize("method", METHODS)
def test_every_method(method, capsys):
    np.savez("a.npz", *grouped_images(shape=(16, 16)))
    assert run(f"cluster a.npz -k 3 -o out.csv --json --method {method}") == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["method"].lower().startswith(method)
    assert summary["scores"]["ACC"] == 1


def test_formulas_stay_text(folder):
    names = ["+1.png", "-2.png", '=HYPERLINK("x"),.png', "@a.png"]
    for name, image in zip(names, PIXELS, strict=False):
        save_picture(folder / "odd" / name, image)
    assert run("cluster odd -k 2 -o out.csv") == 0
    assert [row["name"] for row in rows("out.csv")] == [f"'{name}" for name in names]


def test_archive_names_cannot_lead_out_of_the_export(folder):
    with zipfile.ZipFile("a.zip", "w") as archive:
        for name in ("../../up.png", "/abs.png", "a/b.png", "a_b.png"):
            archive.writestr(name, (folder / "in/0/0.png").read_bytes())
    before = contents(folder)
    assert run("cluster a.zip -k 1 -o out.csv --export sorted") == 0
    written = contents(folder).keys() - before.keys() - {folder / "out.csv"}
    assert [path.parent for path in written] == [folder / "sorted/cluster_0"] * 4


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("--report absent/r.html", "absent does not exist"),
        ("--model in/0", "it is a folder"),
        ("--model out.csv", "overlaps another output"),
        ("--export in/sorted", "would change the input"),
        ("--export full", "not an empty folder"),
        ("--power 2", "--power does not apply"),
    ],
)
def test_bad_output_is_reported_before_reading(folder, capsys, monkeypatch, extra, message):
    shutil.copytree("in/0", "full")
    monkeypatch.setattr(
        tb, "load_images", lambda *_, **__: pytest.fail("work began"), raising=False
    )
    before = contents(folder)
    assert run(f"{CLUSTER} {extra}") == 1
    assert message in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt, 130), (OSError, 1)])
def test_failed_run_leaves_older_outputs_whole(folder, monkeypatch, failure, status):
    run("cluster in -k 2 -o out.csv --model m.npz")
    before = contents(folder)

    def fail(*_):
        raise failure("late")

    monkeypatch.setattr(writers, "export_clusters", fail)
    assert run(f"{CLUSTER} --model m.npz --export sorted") == status
    assert contents(folder) == before


def test_damaged_file_stops_the_run_unless_skipped(folder, capsys):
    (folder / "in/6/bad.jpg").write_bytes(b"\xff\xd8\xff")
    assert run(CLUSTER) == 1
    assert "in/6/bad.jpg" in capsys.readouterr().err
    assert run(f"{CLUSTER} --skip-unreadable") == 0
    assert "Skipped 6/bad.jpg" in capsys.readouterr().err


@pytest.mark.parametrize("output", ["clean", "c.npy", "c.npz", "c.mat", "c.tif"])
def test_denoise(output):
    clean = (200 * grouped_images(each=20, shape=(30, 30), noise=0)[0]).astype(np.uint8)[:, :1]
    clean = np.broadcast_to(clean, (60, 24, 30))
    np.save("noisy.npy", np.where(np.random.default_rng(0).random(clean.shape) < 0.02, 255, clean))
    assert run(f"denoise noisy.npy -o {output} --sample-axis 0") == 0
    result = tb.load_images(output, sample_axis=0).images
    assert_array_equal(np.abs(result - clean.astype(int)) > 2, False)


def test_demo(capsys):
    assert run("demo --json") == 0
    assert json.loads(capsys.readouterr().out)["scores"]["ACC"] > 0.85


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_imports_nothing_heavy(flag):
    command = [sys.executable, "-X", "importtime", "-m", "tbtlrr_native", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "tbtlrr" in done.stdout
    assert "numpy" not in done.stderr
