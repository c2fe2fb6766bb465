"""`compare` and `tbtlrr compare`: the protocol, its tables, and resuming."""

import csv
import io
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline

import tbtlrr_native as tb
from samples import digits
from tbtlrr_native._cli import main

IMAGES, TRUTH = digits(90, classes=range(6))


def accuracy(model, images):
    return tb.metrics.accuracy(TRUTH, model.fit_predict(images))


def test_each_score_is_that_of_a_single_fit_with_that_seed_and_noise():
    methods = {
        "spectral": lambda seed: tb.TBTLRR(6, n_init=1, random_state=seed),
        "untuned": lambda seed: tb.TBTLRR(6, beta="auto", power="auto", random_state=seed),
        "sorter": lambda seed: tb.AutoTBTLRR(6, random_state=seed),
        "pipeline": lambda seed: make_pipeline(PCA(5), KMeans(6, n_init=1, random_state=seed)),
        "ward": lambda _: AgglomerativeClustering(6),
    }
    given = {name: make(None) for name, make in methods.items()}
    found = tb.compare(given, IMAGES, TRUTH, noise={"gaussian": [0.3]}, seeds=[4, 9])
    noisy = tb.noise.add_gaussian_noise(IMAGES, 0.3, random_state=0)
    assert len(found.results) == 10
    for result in found.results:
        images = noisy if result.level else IMAGES
        images = images.reshape(90, -1) if result.method in ("pipeline", "ward") else images
        alone = [accuracy(methods[result.method](seed), images) for seed in (4, 9)]
        assert result.scores["ACC"].tolist() == alone
        assert not result.is_tuned
    assert not any(hasattr(model, "labels_") for model in given.values())


def test_a_grid_is_tuned_on_the_labels_and_every_table_says_so():
    methods = {"ours": tb.TBTLRR(6), "k-means": KMeans(6, n_init=2), "fixed": tb.TBTLRR(6)}
    grids = {
        "ours": {"n_clusters": [2, 6]},
        "k-means": {"n_clusters": [1, 6, 40]},
        "fixed": {"power": [2]},
    }
    found = tb.compare(methods, IMAGES, TRUTH, grids=grids, seeds=3)
    rows = list(csv.DictReader(io.StringIO(found.to_csv())))
    assert [json.loads(row["params"]) for row in rows] == [{"n_clusters": 6}] * 2 + [{"power": 2}]
    assert [row["tuned_on_labels"] for row in rows] == ["True", "True", "False"]
    scores = 100 * found.results[1].scores["ACC"]
    assert float(rows[1]["ACC_std"]) == pytest.approx(scores.std(), abs=0.006)
    assert f"| k-means† | {scores.mean():.1f} ±{scores.std():.1f} |" in found.to_markdown()
    assert "| fixed |" in str(found)
    assert r"ours$^\dagger$ &" in found.to_latex()
    assert all("Tuned on the true labels" in table for table in (str(found), found.to_latex()))


def test_a_name_stays_text_in_every_format(tmp_path):
    name = "=a|b_c & $\\x$ <i>"
    found = tb.compare(
        {name: KMeans(2, n_init=1), "_b": KMeans(3, n_init=1)},
        IMAGES,
        TRUTH,
        noise={"sparse": [0.1]},
        seeds=1,
    )
    assert found.to_csv().splitlines()[1].startswith(f"'{name},")
    assert r"| =a\|b\_c \& \$\\x\$ \<i\> |" in found.to_markdown()
    assert (
        r"=a\textbar{}b\_c \& \$\textbackslash{}x\$ \textless{}i\textgreater{} &"
        in found.to_latex()
    )
    figure = found.plot()
    assert [text.get_text().strip() for text in figure.legends[0].get_texts()] == [name, "_b"]
    curve = figure.axes[0].containers[0].lines[0].get_xydata()
    assert_array_equal(curve, [[r.level, 100 * r.scores["ACC"][0]] for r in found.results[::2]])
    found.save(tmp_path / "curves.png")
    with Image.open(tmp_path / "curves.png") as picture:
        assert picture.format == "PNG"
    with pytest.raises(ValueError, match="suffix"):
        found.save(tmp_path / "table.xlsx")


def test_a_solver_at_its_limit_is_marked():
    with pytest.warns(ConvergenceWarning, match="short did not"):
        found = tb.compare({"short": tb.TBTLRR(6, max_iter=20)}, IMAGES, TRUTH, seeds=1)
    assert "‡ Did not converge" in str(found)


def test_an_interrupted_comparison_resumes_and_a_changed_one_does_not(tmp_path, monkeypatch):
    fits, fit, limit = [], KMeans.fit, 2

    def counted(self, *args, **options):
        if len(fits) == limit:
            raise KeyboardInterrupt
        fits.append(self)
        return fit(self, *args, **options)

    def run(images=IMAGES, count=6, **options):
        methods = {"k-means": KMeans(count, n_init=1)}
        return tb.compare(methods, images, TRUTH, noise={"sparse": [0.1, 0.2]}, seeds=1, **options)

    expected = run().to_csv()
    monkeypatch.setattr(KMeans, "fit", counted)
    with pytest.raises(KeyboardInterrupt):
        run(resume=tmp_path)
    limit = None
    assert run(resume=tmp_path).to_csv() == expected
    assert len(fits) == 3
    run(IMAGES / 2, resume=tmp_path)
    run(count=5, resume=tmp_path)
    assert len(fits) == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": [KMeans(2)]}, "must be a dict"),
        ({"methods": {"a": KMeans}}, "must be a clustering estimator"),
        ({"grids": {"b": {"n_init": [1]}}}, "a name in grids is 'b'"),
        ({"grids": {"a": {"power": [1]}}}, "Invalid parameter 'power'"),
        ({"noise": {"pink": [0.1]}}, "a kind of noise is 'pink'"),
        ({"noise": {"sparse": 0.1}}, "must be a list"),
        ({"noise": {"sparse": [20]}}, "a level of sparse noise is 20"),
        ({"noise": {"sparse": [0.1]}, "images": 16 * IMAGES}, r"scale them to \[0, 1\]"),
        ({"truth": TRUTH[:5]}, "labellings have shapes"),
        ({"seeds": []}, "seeds is empty"),
    ],
)
def test_bad_input_is_named_before_any_fit(options, message, monkeypatch):
    monkeypatch.setattr(KMeans, "fit", None)
    with pytest.raises(ValueError, match=message):
        tb.compare(**{"methods": {"a": KMeans(2)}, "images": IMAGES, "truth": TRUTH} | options)


def test_the_command_writes_what_the_function_finds(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savez("digits.npz", images=IMAGES, labels=TRUTH)
    command = "compare digits.npz --method TBTLRR --method kmeans --grid power=2,8 --seeds 2"
    assert main([*command.split(), "--noise", "sparse=0.1", "-o", "t.csv", "-o", "c.svg"]) == 0
    model = tb.TBTLRR(6, lam="auto", beta="auto", tube_axis="auto")
    methods, grids = (
        {"TBTLRR": model, "KMeans": KMeans(6, n_init=10)},
        {"TBTLRR": {"power": [2, 8]}},
    )
    expected = tb.compare(methods, IMAGES, TRUTH, grids=grids, noise={"sparse": [0.1]}, seeds=2)
    assert capsys.readouterr().out == expected.to_markdown()
    assert (tmp_path / "t.csv").read_text() == expected.to_csv()
    assert "<svg" in (tmp_path / "c.svg").read_text(encoding="utf-8")
    assert main([*command.split(), "--json"]) == 0
    assert (
        json.loads(capsys.readouterr().out)["results"][1]["ACC"]
        == expected.results[1].scores["ACC"].tolist()
    )

    for more, message in [
        ("--labels none -o new.md", "has no labels"),
        ("--grid colour=1 -o new.md", "colour, which none of the methods takes"),
        ("-o new.png", "needs --noise"),
        ("-o new.txt", "suffix of new.txt"),
    ]:
        assert main(f"{command} {more}".split()) == 1
        assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.svg", "digits.npz", "t.csv"]
