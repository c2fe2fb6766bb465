import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sklearn.datasets import load_sample_image

import tbtlrr_native as tb
from tbtlrr_native._cli import main

PHOTO = load_sample_image("flower.jpg")[100:250, 200:400]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def spiked(image):
    is_hit = np.random.default_rng(0).random(image.shape) < 0.1
    return np.where(is_hit, image.max(), image)


def test_each_picture_keeps_its_name_size_and_depth(capsys):
    Path("in/deep").mkdir(parents=True)
    deep = PHOTO.astype(np.uint16) * 200
    cleans = {
        "a&b.png": PHOTO,
        "grey.png": PHOTO[:90, :140, 0],
        "deep/grey.png": deep[..., 0],
        "deep/colour.tif": deep[:100],
    }
    for name, clean in cleans.items():
        write = (
            tifffile.imwrite if name.endswith("tif") else lambda p, x: Image.fromarray(x).save(p)
        )
        write(f"in/{name}", spiked(clean))
    outputs = ["-o", "out", "--sparse", "sparse", "--report", "r.html"]
    assert main(["denoise", "in", *outputs, "--json"]) == 0
    for name, clean in cleans.items():
        read = tifffile.imread if name.endswith("tif") else lambda p: np.array(Image.open(p))
        found, removed = read(f"out/{name}"), read(f"sparse/{name}")
        assert (found.shape, found.dtype) == (clean.shape, clean.dtype)
        assert np.abs(found - clean.astype(float)).mean() < 0.003 * clean.max()
        assert_allclose(removed, np.abs(spiked(clean).astype(float) - found), atol=1)
    printed = capsys.readouterr()
    assert "Resized" not in printed.err
    assert [model["layout"] for model in json.loads(printed.out)["models"]] == ["pictures"] * 4
    page = Path("r.html").read_text()
    assert page.count("<img") == 12
    assert "a&amp;b.png" in page


def test_one_picture_can_go_to_one_file(capsys):
    Image.fromarray(PHOTO).save("in.png")
    assert main(["denoise", "in.png", "-o", "out.png"]) == 0
    assert_array_equal(Image.open("out.png"), PHOTO)
    assert "no noise or damage" in capsys.readouterr().err


def test_lam_chooses_trpca(capsys):
    x = spiked(np.tile(PHOTO[:30, :30, 0], (40, 1, 1)) / 255)
    np.save("x.npy", x)
    assert main(["denoise", "x.npy", "-o", "l.npy", "--sparse", "s.npy", "--lam", "0.05"]) == 0
    assert_allclose(np.load("s.npy"), tb.TRPCA(lam=0.05).fit(x).sparse_)
    assert main(["denoise", "x.npy", "-o", "l.npy", "--lam", "0.05", "--layout", "video"]) == 1
    assert "--layout does not apply" in capsys.readouterr().err


def test_nan_in_an_array_is_filled():
    clean = PHOTO[None] / 255
    np.save("x.npy", np.where(np.random.default_rng(0).random(clean.shape) < 0.1, np.nan, clean))
    assert main(["denoise", "x.npy", "-o", "out.npy", "--report", "r.html"]) == 0
    assert np.abs(np.load("out.npy") - clean).mean() < 0.002


def test_predict_refuses_a_model_that_recovers(capsys):
    np.save("x.npy", PHOTO[None])
    tb.save_model(tb.AutoTRPCA().fit(PHOTO[None]), "model.npz")
    assert main(["predict", "model.npz", "x.npy", "-o", "labels.csv"]) == 1
    assert "holds an AutoTRPCA" in capsys.readouterr().err
