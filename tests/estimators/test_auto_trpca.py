import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import ndimage
from sklearn.datasets import load_sample_image
from sklearn.utils.estimator_checks import parametrize_with_checks

import tbtlrr_native as tb

PHOTO = load_sample_image("flower.jpg")[100:292:2, 200:456:2] / 255
SCENE = load_sample_image("china.jpg")[140:332:4, 100:356:4].mean(axis=2) / 255


def rng(seed=0):
    return np.random.default_rng(seed)


def psnr(found, clean):
    return -10 * np.log10(np.mean((found - clean) ** 2))


def aligned_set(count=200):
    """Mixtures of a few smooth patterns."""
    patterns = ndimage.gaussian_filter(rng().normal(size=(6, 24, 28)), (0, 2, 2))
    images = np.tensordot(rng(1).normal([3, 0, 0, 0, 0, 0], size=(count, 6)), patterns, 1)
    return (0.1 + 0.9 * (images - images.min()) / np.ptp(images)).astype(np.float32)


def salted(x, share=0.2, sigma=0.0):
    noisy = (x + rng(2).normal(0, sigma, x.shape)).clip(0, 1)
    is_hit = rng(3).random(x.shape) < share
    return np.where(is_hit, rng(4).integers(2, size=x.shape), noisy).astype(x.dtype), is_hit


@parametrize_with_checks([tb.AutoTRPCA()])
@pytest.mark.filterwarnings("ignore::tbtlrr_native.InputWarning")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("share", "sigma"), [(0.2, 0), (0, 0.1), (0.2, 0.05), (0, 0.3)])
def test_measures_and_removes_the_noise(share, sigma):
    clean = aligned_set()
    x, is_hit = salted(clean, share, sigma)
    model = tb.AutoTRPCA().fit(x)
    assert model.layout_ == "aligned"
    assert model.noise_level_ == pytest.approx(sigma, rel=0.15)
    assert model.damaged_share_ == pytest.approx(share, abs=0.02)
    assert np.mean((model.damage_probability_ > 0.5) == is_hit) > 0.99
    assert_allclose(model.low_rank_ + model.sparse_ + model.dense_noise_, x, atol=1e-6)
    filtered = ndimage.median_filter(x, (1, 3, 3)), ndimage.gaussian_filter(x, (0, 1, 1))
    assert psnr(model.low_rank_, clean) > max(psnr(f, clean) for f in filtered) + 1


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32", "float32", "float64"])
def test_clean_images_are_unchanged(dtype):
    for images in (aligned_set(), PHOTO[None]):
        given = (255 * images).astype(dtype)
        model = tb.AutoTRPCA().fit(given)
        assert_array_equal(model.low_rank_, given)
        assert (model.noise_level_, model.damaged_share_) == (0, 0)


def test_results_follow_the_units_and_not_the_threads():
    x = salted(aligned_set(), 0.1, 0.05)[0].astype(float)
    one = tb.AutoTRPCA(n_jobs=1).fit(x)
    assert_array_equal(tb.AutoTRPCA(n_jobs=3).fit_transform(x), one.low_rank_)
    far = tb.AutoTRPCA().fit(1e9 + 1000 * x)
    assert far.noise_level_ == pytest.approx(1000 * one.noise_level_, rel=0.01)
    assert psnr((far.low_rank_ - 1e9) / 1000, one.low_rank_) > 45


def test_new_images_are_recovered_each_by_itself():
    clean = aligned_set(260)
    x = salted(clean, 0.2, 0.05)[0]
    model = tb.AutoTRPCA().fit(x[:200])
    new = model.transform(x[200:])
    assert psnr(new, clean[200:]) > psnr(model.low_rank_, clean[:200]) - 1
    assert_allclose(model.transform(x[203:204]), new[3:4], atol=1e-3)
    assert_array_equal(model.transform(x[:200]), model.low_rank_)
    assert_array_equal(model.decompose(x[:200])[1], model.sparse_)
    with pytest.raises(ValueError, match="20x28x1, but the model was learned from 24x28x1"):
        model.transform(x[:, :20])
    with pytest.warns(tb.InputWarning, match="another scale"):
        model.transform(255 * x)


def test_a_model_of_clean_images_repairs_damaged_ones():
    clean = aligned_set(220)
    model = tb.AutoTRPCA().fit(clean[:200])
    assert psnr(model.transform(salted(clean[200:])[0]), clean[200:]) > 40


def test_the_three_ways_to_say_missing_agree():
    clean = aligned_set()
    seen = rng().random(clean.shape) < 0.6
    seen[:, :, 9] = False
    found = tb.AutoTRPCA().fit_transform(np.where(seen, clean, np.nan))
    junk = np.where(seen, clean, np.inf)
    assert_array_equal(tb.AutoTRPCA().fit_transform(junk, mask=seen), found)
    assert_array_equal(tb.AutoTRPCA().fit_transform(np.ma.array(junk, mask=~seen)), found)
    assert psnr(found[:, :, 9], clean[:, :, 9]) > 30
    assert psnr(found, clean) > 38


@pytest.mark.parametrize("kind", [tb.AutoTRPCA, tb.TRPCA])
def test_an_image_that_was_never_seen_is_warned_of(kind):
    seen = np.ones((60, 24, 28), bool)
    seen[7] = False
    with pytest.warns(tb.InputWarning, match="The first is image 7"):
        found = kind().fit_transform(aligned_set(60), mask=seen)
    assert np.isfinite(found).all()


def test_trpca_warns_of_a_pixel_that_was_never_seen():
    seen = np.ones((60, 24, 28), bool)
    seen[:, 3, 5] = False
    with pytest.warns(tb.InputWarning, match=r"The first is \(3, 5\)"):
        tb.TRPCA().fit(aligned_set(60), mask=seen)


def test_blocks_are_found_and_filled():
    clean = aligned_set()
    x = clean.copy()
    for image, (top, left) in zip(x, rng().integers(16, size=(200, 2)), strict=True):
        image[top : top + 8, left : left + 8] = 0
    model = tb.AutoTRPCA().fit(x)
    assert np.mean((model.damage_probability_ > 0.5) == (x == 0)) > 0.995
    assert psnr(model.low_rank_, clean) > 35


def test_marks_for_no_data_are_damage():
    clean = aligned_set()
    x = np.where(rng().random(clean.shape) < 0.01, -9999, clean)
    with pytest.warns(tb.InputWarning, match="no-data"):
        model = tb.AutoTRPCA().fit(x)
    assert_array_equal(model.damage_probability_ > 0.5, x < 0)
    assert_allclose(model.low_rank_, clean, atol=0.05)


@pytest.mark.parametrize("shape", [(20, 30), (100,)])
@pytest.mark.parametrize("sigma", [0, 0.03])
def test_a_subspace_of_rough_patterns(shape, sigma):
    clean = np.tensordot(rng().normal(size=(300, 4)), rng(1).normal(size=(4, *shape)), 1)
    clean = (clean - clean.min()) / np.ptp(clean)
    assert_array_equal(tb.AutoTRPCA().fit_transform(clean), clean)
    x = salted(clean, 0.2, sigma)[0]
    model = tb.AutoTRPCA().fit(x[:250])
    assert model.layout_ == "subspace"
    assert model.noise_level_ == pytest.approx(sigma, rel=0.15)
    assert psnr(model.transform(x[250:]), clean[250:]) > (40 if sigma else 55)


def test_one_picture_in_either_order_of_axes():
    x = salted(PHOTO)[0][None]
    model = tb.AutoTRPCA().fit(x)
    assert model.layout_ == "pictures"
    assert psnr(model.low_rank_, PHOTO) > psnr(ndimage.median_filter(x, (1, 3, 3, 1)), PHOTO) + 4
    first = tb.AutoTRPCA().fit_transform(x.transpose(0, 3, 1, 2))
    assert_array_equal(first.transpose(0, 2, 3, 1), model.low_rank_)
    assert model.transform(x[:, :50, :70]).shape == (1, 50, 70, 3)


def test_bands_help_each_other():
    spectra = ndimage.gaussian_filter1d(rng().random((40, 3)), 3, axis=0)
    cube = np.tensordot(spectra, PHOTO[::2, ::2], (1, 2)) / 1.5 + 0.1
    x = salted(cube, 0.2, 0.05)[0]
    model = tb.AutoTRPCA().fit(np.moveaxis(x, 0, 2)[None])
    assert model.layout_ == "bands"
    found = np.moveaxis(model.low_rank_[0], 2, 0)
    assert psnr(found, cube) > psnr(tb.AutoTRPCA(layout="pictures").fit_transform(x), cube) + 3


def test_what_moves_in_a_video_is_sparse():
    frames = np.tile(SCENE, (50, 1, 1))
    moving = np.zeros(frames.shape, bool)
    for time in range(50):
        moving[time, 20:32, time : time + 8] = True
    x = np.where(moving, (frames + 0.5) % 1, frames) + rng().normal(0, 0.01, frames.shape)
    model = tb.AutoTRPCA().fit(x)
    assert model.layout_ == "video"
    assert "video" in model.notes_[-1]
    assert_array_equal(np.abs(model.sparse_) > 0.1, moving)
    assert psnr(model.low_rank_, frames) > 45


@pytest.mark.parametrize(
    ("x", "note"),
    [(np.full((60, 20, 20), 7.0), "constant"), (rng().random((3, 5, 5)), "too small")],
)
def test_what_cannot_be_judged_is_unchanged(x, note):
    model = tb.AutoTRPCA().fit(x)
    assert_array_equal(model.low_rank_, x)
    assert note in model.notes_[-1]


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "is missing"), (np.inf, "infinity")])
def test_unusable_values_are_named(value, cause):
    with pytest.raises(ValueError, match=cause):
        tb.AutoTRPCA().fit(np.full((5, 20, 20), value))


@pytest.mark.filterwarnings("ignore::tbtlrr_native.InputWarning")
@pytest.mark.parametrize("layout", ["auto", "aligned", "pictures", "bands", "subspace", "video"])
def test_any_shape_gives_parts_that_add_up(layout):
    random = rng()
    for _ in range(40):
        shape = [random.choice([1, 2, 13, 50]), *random.choice([1, 2, 3, 5, 7, 14, 41], 2)]
        x = random.random([*shape, *random.choice([1, 2, 3, 4, 6], random.integers(2))])
        x.flat[1:][random.random(x.size - 1) < 0.1] = np.nan
        x = np.where(random.random(x.shape) < random.choice([0, 0.3]), np.nan, x)
        x.flat[0] = 0.5
        model = tb.AutoTRPCA(layout=layout).fit(x)
        total = model.low_rank_ + model.sparse_ + model.dense_noise_
        assert np.isfinite(total).all(), x.shape
        assert_allclose(total[~np.isnan(x)], x[~np.isnan(x)], atol=1e-12)


def test_a_saved_model_recovers_as_it_did(tmp_path):
    x = salted(aligned_set(), 0.1, 0.05)[0]
    model = tb.AutoTRPCA().fit(x[:150])
    tb.save_model(model, tmp_path / "model.npz")
    for loaded in (tb.load_model(tmp_path / "model.npz"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(loaded.transform(x[150:]), model.transform(x[150:]))
        assert_array_equal(loaded.sparse_, model.sparse_)
        assert loaded.noise_level_ == model.noise_level_
    with np.load(tmp_path / "model.npz") as archive:
        arrays = {k: v[:-1] if v.dtype.kind == "f" else v for k, v in archive.items()}
    np.savez(tmp_path / "cut.npz", **arrays)
    with pytest.raises(ValueError, match="is damaged"):
        tb.load_model(tmp_path / "cut.npz")


def test_a_mapped_file_is_sampled_and_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr("tbtlrr_native._estimators.auto_trpca._SAMPLE_VALUES", 100_000)
    clean = aligned_set(600)
    np.save(tmp_path / "x.npy", salted(clean)[0])
    x = np.load(tmp_path / "x.npy", mmap_mode="r")
    model = tb.AutoTRPCA().fit(x)
    out = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", np.float32, x.shape)
    assert model.transform(x, out=out) is out
    assert psnr(out, clean) > 40
    assert not hasattr(pickle.loads(pickle.dumps(model)), "low_rank_")
    assert_array_equal(model.low_rank_, out)


def test_dask_workers_give_the_same_parts():
    distributed = pytest.importorskip("dask.distributed")
    import dask.array as da

    x = salted(aligned_set())[0]
    seen = rng().random(x.shape) < 0.9
    local = tb.AutoTRPCA().fit(x, mask=seen)
    with distributed.Client(n_workers=2, threads_per_worker=1, dashboard_address=None):
        model = tb.AutoTRPCA().fit(da.from_array(x, (70, 10, 28)), mask=seen)
        assert isinstance(model.low_rank_, da.Array)
        assert_allclose(model.low_rank_.compute(), local.low_rank_, atol=1e-3)
        assert_allclose(model.sparse_.compute(), local.sparse_, atol=1e-3)


def test_a_file_keeps_its_size(tmp_path):
    picture = load_sample_image("flower.jpg")[:150, :200]
    Image.fromarray(picture).save(tmp_path / "a.png")
    for given in (tmp_path / "a.png", [tmp_path / "a.png"]):
        assert_array_equal(tb.AutoTRPCA().fit_transform(given)[0], picture)


def test_a_new_table_is_matched_by_its_headings(tmp_path):
    table = (rng().normal(size=(200, 2)) @ rng(1).normal(size=(2, 20))).round(3)
    headings = np.array([f"gauge {letter}" for letter in "abcdefghijklmnopqrst"])
    for name, order in ("a.csv", slice(None)), ("b.csv", slice(None, None, -1)):
        header = ",".join(headings[order])
        np.savetxt(tmp_path / name, table[:, order], "%.3f", ",", header=header, comments="")
    model = tb.AutoTRPCA().fit(tmp_path / "a.csv")
    assert_array_equal(model.transform(tmp_path / "b.csv"), model.low_rank_)
