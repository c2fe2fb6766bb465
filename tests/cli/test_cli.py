import csv
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tbtlrr_native as tb
from samples import digits, grouped_images, needs_symlinks, save_picture
from tbtlrr_native._cli import commands, main, reading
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
    quote = "'" if sys.platform == "win32" else '"'  # Windows allows no other in a name.
    names = ["+1.png", "-2.png", f"=HYPERLINK({quote}x{quote}),.png", "@a.png"]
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
    monkeypatch.setattr(reading, "open_images", lambda *_, **__: pytest.fail("work began"))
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

    monkeypatch.setattr(commands, "export_clusters", fail)
    assert run(f"{CLUSTER} --model m.npz --export sorted") == status
    assert contents(folder) == before


def test_damaged_file_stops_the_run_unless_skipped(folder, capsys):
    (folder / "in/6/bad.jpg").write_bytes(b"\xff\xd8\xff")
    assert run(CLUSTER) == 1
    assert str(Path("in/6/bad.jpg")) in capsys.readouterr().err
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


ANSWERS = "name,label\n0/0.png,nought\n6/1.png,007\n"


@pytest.mark.parametrize(
    "content",
    [
        ANSWERS.encode(),
        ANSWERS.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
        ANSWERS.replace(",", "\t").encode("utf-16"),
        b"My answers\n\nLabel , Name\nnought , 0\\0.PNG\n,7/2.png\nold,1.png\n007, in/6/1.png\n",
        b"0.png,nought\n1,007\n",
    ],
)
def test_answers_as_people_save_them_name_the_labels_and_folders(folder, content):
    (folder / "answers.csv").write_bytes(content)
    assert run(f"{CLUSTER} --answers answers.csv --export sorted --model m.npz") == 0
    expected = {("0", "nought"), ("6", "007"), ("7", "")}
    assert {(row["label"], row["cluster_name"]) for row in rows("out.csv")} == expected
    assert sorted(path.name[:7] for path in folder.glob("sorted/*")) == ["007", "cluster", "nought"]
    assert run("predict m.npz in -o again.csv") == 0
    assert {(row["label"], row["cluster_name"]) for row in rows("again.csv")} == expected


def test_the_summary_says_what_to_do_next(folder, capsys):
    assert run(CLUSTER) == 0
    assert "Answer a few questions" in " ".join(capsys.readouterr().out.split())
    (folder / "a.csv").write_text(ANSWERS)
    assert run(f"{CLUSTER} --answers a.csv --json") == 0
    assert 0 < json.loads(capsys.readouterr().out)["sure_share"] < 0.7  # One class has no name.


def test_only_what_the_user_said_is_taught(folder, capsys):
    lines = ["name,label,given_to", "0/0.png,nought,Image", "6/1.png,x,model", "7/2.png,y,group"]
    (folder / "a.csv").write_text("\n".join(lines))
    assert run(f"{CLUSTER} --answers a.csv") == 0
    assert {row["cluster_name"] for row in rows("out.csv")} == {"nought", ""}
    assert "2 labels were given to a whole cluster" in capsys.readouterr().err
    (folder / "a.csv").write_text("name,label,given_to\n0/0.png,nought,me")
    assert run(f"{CLUSTER} --answers a.csv") == 1
    assert "line 2: given_to is 'me'" in capsys.readouterr().err


def test_unknown_names_in_the_answers_are_reported(folder, capsys):
    (folder / "a.csv").write_text(ANSWERS + "absent.png,x\n")
    assert run(f"{CLUSTER} --answers a.csv") == 0
    assert "not in the input: 'absent.png'" in capsys.readouterr().err
    (folder / "a.csv").write_text("name,label\nabsent.png,x\n")
    assert run(f"{CLUSTER} --answers a.csv") == 1


def test_labels_cannot_lead_out_of_the_export_or_share_a_folder(folder):
    labels = ["../../up", "/abs", "..", "a/b", "a:b", "Cat", "cat", "NUL", "=1+1", "x" * 400]
    with open("a.csv", "w", newline="") as stream:
        csv.writer(stream).writerows(zip(tb.load_images("in").names, labels, strict=False))
    before = contents(folder)
    assert run(f"{CLUSTER} --answers a.csv --export sorted") == 0
    written = contents(folder).keys() - before.keys() - {folder / "out.csv"}
    assert {path.parent.parent for path in written} == {folder / "sorted"}
    assert len({path.parent.name.lower() for path in written}) == len(
        {row["cluster"] for row in rows("out.csv")}
    )
    assert rows("out.csv")[8]["cluster_name"] == "'=1+1"


def test_count_is_optional_and_copies_and_strangers_are_marked(folder):
    shutil.copy("in/0/0.png", "in/0/copy.png")
    assert run("cluster in -o out.csv --model m.npz") == 0
    table = rows("out.csv")
    assert list(table[0]) == [
        "name",
        "cluster",
        "confidence",
        "outlier_score",
        "label",
        "cluster_name",
        "duplicate_of",
    ]
    assert len({row["cluster"] for row in table}) == 3
    assert {row["name"]: row["duplicate_of"] for row in table if row["duplicate_of"]} == {
        "0/copy.png": "0/0.png"
    }
    save_picture(folder / "new.png", PIXELS[2].T[::-1])
    assert run("predict m.npz new.png -o new.csv --strangers --export sorted") == 0
    assert rows("new.csv")[0]["cluster"] == "-1"
    assert (folder / "sorted/strangers/new.png").exists()


@needs_symlinks
def test_export_can_link(folder, capsys):
    originals = contents(folder / "in")
    assert run(f"{CLUSTER} --export sorted --link") == 0
    assert {link.readlink() for link in folder.glob("sorted/*/*")} == originals.keys()
    assert contents(folder / "in") == originals
    shutil.make_archive("in", "zip", "in")
    assert run("cluster in.zip -o out.csv --export other --link") == 1
    assert "--link needs a file for each image" in capsys.readouterr().err


def test_a_failed_report_does_not_cost_the_labels(folder, monkeypatch, capsys):
    monkeypatch.setattr(tb.plots, "affinity", lambda *_, **__: 1 / 0)
    assert run(f"{CLUSTER} --report r.html") == 1
    assert "could not draw the report" in capsys.readouterr().err
    assert len(rows("out.csv")) == 60
    assert sorted(path.name for path in folder.iterdir()) == ["in", "out.csv"]


def test_demo_ends_by_naming_its_report(folder, capsys):
    assert run("demo --report r.html") == 0
    assert "r.html" in capsys.readouterr().out.splitlines()[-1]
    assert "digit 1796" in (folder / "r.html").read_text(encoding="utf-8")


def test_the_papers_method_takes_auto_for_whatever_is_not_given(capsys):
    assert run(f"{CLUSTER} --method tbtlrr --lam 2 --tube-axis height --model m.npz --json") == 0
    model, settings = tb.load_model("m.npz"), json.loads(capsys.readouterr().out)["settings"]
    assert (model.lam, model.beta, model.power) == (2, "auto", "auto")
    assert settings == {"lam": 2, "beta": model.beta_, "tube_axis": "height"}
    assert run(f"{CLUSTER} --method llrr --tube-axis height") == 1
    assert "--tube-axis does not apply" in capsys.readouterr().err


def test_a_repeated_option_is_joined_or_refused(capsys):
    assert run(f"{CLUSTER} --exclude 1.png --exclude 2.png") == 0
    assert len(rows("out.csv")) == 58
    with pytest.raises(SystemExit):
        run(f"{CLUSTER} -o other.csv")
    assert "twice" in capsys.readouterr().err


@pytest.mark.filterwarnings("default:.*was not exported")
def test_a_file_that_vanishes_before_the_export(folder, monkeypatch, capsys):
    fit = tb.AutoTBTLRR.fit

    def fit_and_remove(self, *given):
        fit(self, *given)
        next((folder / "in").rglob("5.png")).unlink()
        return self

    monkeypatch.setattr(tb.AutoTBTLRR, "fit", fit_and_remove)
    assert run(f"{CLUSTER} --export sorted") == 0
    assert len(contents(folder / "sorted")) == 59
    assert "5.png" in capsys.readouterr().err
