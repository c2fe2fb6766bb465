import os

import dask.array as da
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import tbtlrr_native as tb
from samples import digits, save_picture, scenes
from tbtlrr_native._auto.backbone import Siglip
from tbtlrr_native._cli import main

IMAGES, TRUTH = digits(900, scale=2)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as it,
    ):
        yield it


def fit(images):
    return tb.AutoTBTLRR(10, max_landmarks=300, random_state=0).fit(images)


@pytest.mark.parametrize("images", [IMAGES, IMAGES.reshape(900, -1)], ids=["images", "table"])
def test_results_equal_the_single_process_ones(client, images, monkeypatch):
    expected, lazy = fit(images), da.from_array(images, chunks={0: 130, 1: 9})
    monkeypatch.setattr(da.Array, "__array__", lambda *_, **__: pytest.fail("images were gathered"))
    model = fit(lazy)
    assert_array_equal(model.labels_, expected.labels_)
    assert_allclose(model.outlier_score_, expected.outlier_score_)
    assert abs(model.affinity_matrix_ - expected.affinity_matrix_).max() < 1e-12
    assert_array_equal(model.predict(lazy), expected.labels_)


def test_workers_recover_damaged_images_as_one_process_does(client):
    damaged = tb.noise.add_sparse_noise(IMAGES, 0.2, random_state=0)
    damaged[::3, 5:8] = np.nan
    model = fit(da.from_array(damaged, chunks=(130, -1, -1)))
    assert model.denoise_
    assert np.mean(model.labels_ == fit(damaged).labels_) > 0.99


def test_workers_predict_what_answers_taught(client):
    lazy = da.from_array(IMAGES, chunks=(130, -1, -1))
    model = fit(lazy)
    before = model.labels_
    model.answer(range(60), TRUTH[:60])
    assert tb.metrics.accuracy(before, model.labels_) < 1
    assert_array_equal(model.predict(lazy), model.labels_)


@pytest.mark.slow
def test_a_killed_worker_changes_nothing(client, tmp_path):
    def load(block, block_id=None):
        if block_id[0] == 4:  # Each pass over the images reads this once; the third labels them.
            visits = len(list(tmp_path.iterdir()))
            (tmp_path / str(visits)).touch()
            if visits == 2:
                os._exit(1)
        return block

    lazy = da.from_array(IMAGES, chunks=(100, -1, -1)).map_blocks(load, meta=IMAGES[:0])
    assert_array_equal(fit(lazy).labels_, fit(IMAGES).labels_)
    assert len(list(tmp_path.iterdir())) > 3


def test_command_line_on_a_scheduler(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, image in enumerate((255 * IMAGES[:60]).astype(np.uint8)):
        save_picture(tmp_path / f"in/{TRUTH[index]}/{index}.png", np.dstack([image] * 3))
    (tmp_path / "in/0/0.png").write_bytes((tmp_path / "in/0/0.png").read_bytes()[:90])
    remote = f"--skip-unreadable --scheduler {client.scheduler.address}"
    assert main(["cluster", "in", "-k", "5", "-o", "here.csv", "--skip-unreadable"]) == 0
    assert (
        main(f"cluster in -k 5 -o there.csv --model m --report r --export e {remote}".split()) == 0
    )
    assert main(f"predict m in -o again.csv {remote}".split()) == 0
    here, there, again = ((tmp_path / f"{n}.csv").read_text() for n in ("here", "there", "again"))
    assert here == there
    assert [line.rpartition(",")[0] for line in here.splitlines()] == again.splitlines()
    assert len(list(tmp_path.glob("e/*/*.png"))) == 59


def test_the_workers_do_the_embedding(client, photos):
    home = os.getpid()

    def backbone(pictures):
        assert os.getpid() != home
        return [np.asarray(picture)[0, :2].ravel() * [9, 9, 9, 1, 1, 1] for picture in pictures]

    data = tb.load_images(photos, lazy=True)
    model = tb.AutoTBTLRR(3, backbone=backbone).fit(data)
    assert tb.metrics.accuracy(data.labels, model.labels_) == 1
    assert_array_equal(model.predict(data), model.labels_)


@pytest.mark.slow
def test_the_workers_run_both_networks(real_siglip, client, monkeypatch):
    client.run(lambda: os.environ.pop("TBTLRR_WEIGHTS"))
    monkeypatch.setattr(Siglip, "tokens", lambda *_: pytest.fail("the client embedded a picture"))
    lazy = da.from_array(np.stack(scenes()), chunks=(6, -1, -1, -1))
    model = tb.AutoTBTLRR(classes=["temple", "flower"], cache=False).fit(lazy)
    assert model.names_of(model.predict(lazy[5:7])).tolist() == ["temple", "flower"]


def test_parameter_search_on_the_dask_back_end(client):
    search = tb.TBTLRR(10, random_state=0), IMAGES[:100], {"beta": [1, 10]}
    with joblib.parallel_config("dask"):
        remote = tb.search_parameters(*search, n_jobs=-1)
    for there, here in zip(remote, tb.search_parameters(*search), strict=True):
        assert_array_equal(there.labels, here.labels)


def test_bad_input_is_named(client):
    broken = IMAGES.copy()
    broken[3, 0, 0], broken[555, 0, 0] = np.nan, np.inf
    with pytest.raises(ValueError, match="infinity, first in image 555"):
        fit(da.from_array(broken, chunks=100))
    with pytest.raises(ValueError, match="only AutoTBTLRR"):
        tb.TBTLRR(2).fit(da.from_array(IMAGES))
