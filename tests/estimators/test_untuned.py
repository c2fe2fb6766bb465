"""The paper's methods with "auto" for their options, and tables whose clusters are subspaces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import issparse

import reference
import tbtlrr_native as tb
from memory import fit_in_new_process
from samples import digits, embeddings, grouped_images, relative_error, subspaces
from tbtlrr_native import _core
from tbtlrr_native._method import Job

IMAGES, TRUTH = digits(300, classes=(0, 4, 6, 7))
METHODS = [tb.TBTLRR, tb.TLRR, tb.ETLRR, tb.BTLRR, tb.LLRR, tb.IRFLLRR, tb.TS1LLRR, tb.ESCFE]
FOR_TABLES = [
    tb.TBTLRR(3, beta="auto", power="auto", random_state=0),
    tb.LLRR(3, lam="auto", power="auto", random_state=0),
    tb.AutoTBTLRR(3, random_state=0),
]


def untuned(kind=tb.TBTLRR, count=4, **options):
    model = kind(count, power="auto", random_state=0)
    names = {"lam", "beta", "tube_axis"} & set(model.get_params())
    return model.set_params(**dict.fromkeys(names, "auto") | options)


@pytest.mark.parametrize("kind", METHODS)
def test_every_method_sorts_digits_untuned_and_its_record_repeats_the_fit(kind):
    model = untuned(kind).fit(IMAGES)
    assert tb.metrics.accuracy(TRUTH, model.labels_) > 0.9
    assert issparse(model.affinity_matrix_)
    names = {"lam", "beta", "tube_axis"} & set(model.get_params())
    again = untuned(kind, **{name: getattr(model, f"{name}_") for name in names})
    if kind is tb.TBTLRR:  # What "auto" stands for on clean images.
        again.set_params(solver="optimal", denoise=False)
    again.fit(IMAGES)
    assert_array_equal(again.labels_, model.labels_)
    assert_allclose(again.recovered_, model.recovered_, atol=1e-5)


@pytest.mark.parametrize("domain", ["original", "transformed"])
@pytest.mark.parametrize("basis", ["dct", "fourier"])
def test_links_are_the_strongest_cosines_of_the_fused_root_of_z(basis, domain, monkeypatch):
    found, link = [], _core.link_images
    monkeypatch.setattr(_core, "link_images", lambda *a: found.append(link(*a)) or found[0])
    model = tb.TBTLRR(3, beta=3, power="auto", basis=basis, fusion_domain=domain)
    model.fit(grouped_images(each=50)[0])
    t = reference.transform_matrix(basis, 8)
    slices = reference.to_slices(model.coefficients(), t)
    u, s, _ = np.linalg.svd(slices)
    root = (u * s[:, None]) @ u.conj().swapaxes(1, 2)
    root = reference.from_slices(root, t) if domain == "original" else root.real.transpose(1, 2, 0)
    fused = np.abs(root) @ model.slice_weights_
    cosines = fused / np.sqrt(np.outer(fused.diagonal(), fused.diagonal()))
    np.fill_diagonal(cosines, -1)
    indices, values = (part[:20, :, 0].T for part in found[0][0])
    assert_allclose(values, -np.sort(-cosines, axis=1)[:, :20], atol=2e-3)
    assert_allclose(values, np.take_along_axis(cosines, indices, 1), atol=2e-3)


@pytest.mark.parametrize("power", [4, "auto"])
def test_only_the_papers_fusion_depends_on_the_signs_of_the_transform(power):
    basis = tb.TBTLRR(4).fit(IMAGES).basis_
    flipped = basis * np.array([1, -1, -1, 1, -1, 1, 1, -1])[:, None]

    def change(domain):
        model = tb.TBTLRR(4, beta="auto", power=power, fusion_domain=domain, random_state=0)
        one, other = (
            model.set_params(basis=b).fit(IMAGES).affinity_matrix_ for b in (basis, flipped)
        )
        return abs(one - other).max()

    assert change("transformed") < 1e-4 < 0.01 < change("original")
    assert change("auto") == change("transformed" if power == "auto" else "original")


@pytest.mark.parametrize("basis", ["dct", "fourier"])
def test_the_dense_fusion_of_transformed_slices_is_their_mean_size(basis):
    model = tb.TBTLRR(4, basis=basis, fusion_domain="transformed", sharpening=None).fit(IMAGES[:70])
    slices = reference.to_slices(model.coefficients(), reference.transform_matrix(basis, 8))
    fused = np.abs(slices.real).mean(axis=0)
    assert_allclose(model.affinity_matrix_, (fused + fused.T) / 2, atol=1e-10)


def test_each_method_is_refined_by_its_own_coefficients(monkeypatch):
    vectors, cut = [], _core.cut
    monkeypatch.setattr(_core, "cut", lambda *a: vectors.append(a[0][0][0][:, :, 0]) or cut(*a))
    u, s, _ = np.linalg.svd(untuned(tb.LLRR).fit(IMAGES).coefficients()[:, :, 0])
    root = u * s @ u.T
    cosines = root / np.sqrt(np.outer(root.diagonal(), root.diagonal()))
    assert_allclose(vectors[0].T @ vectors[0], cosines, atol=2e-3)


@pytest.mark.parametrize("options", [{"beta": "auto", "power": "auto"}, {}])
def test_very_sparse_rows_keep_a_dictionary(options):
    random, truth, table = np.random.default_rng(0), np.arange(150) % 3, np.zeros((150, 900))
    for row, kind in zip(table, truth, strict=True):
        row[random.choice(300, 10, replace=False) + 300 * kind] = 1
    model = tb.TBTLRR(3, random_state=0, **options).fit(table)
    assert tb.metrics.accuracy(truth, model.labels_) > 0.9
    assert "its own dictionary" in model.notes_[0]


@pytest.mark.parametrize("shift", [1e7, np.array([5e5, -4e6, *[0] * 18])], ids=["all", "two"])
@pytest.mark.parametrize("kind", [tb.TBTLRR, tb.LLRR])
def test_a_table_far_from_the_origin_keeps_its_clusters(kind, shift, tmp_path):
    random, truth = np.random.default_rng(0), np.arange(240) % 4
    table = 8 * random.normal(size=(4, 20))[truth] + random.normal(size=(240, 20)) + shift
    model = untuned(kind).fit(table[:200])
    parts = model.recovered_ + model.sparse_noise_ + model.dense_noise_
    assert_allclose(parts, table[:200], rtol=0, atol=1e-3)
    tb.save_model(model, tmp_path / "model")
    new = tb.load_model(tmp_path / "model").predict(table[200:])
    assert tb.metrics.accuracy(truth, [*model.labels_, *new]) == 1


@pytest.mark.slow
def test_no_array_of_n_by_n_is_formed():
    images, truth = grouped_images(each=4000, shape=(6, 5))
    model = tb.TBTLRR(3, beta="auto", power="auto", dtype="float32", random_state=0)
    model, peak = fit_in_new_process(model, images)
    assert peak < 2 * len(images) ** 2  # Half of one in float32.
    assert tb.metrics.accuracy(truth, model.labels_) == 1


def test_tree_answers_and_saving_work_on_the_sparse_graph(tmp_path):
    model = untuned().fit(IMAGES)
    assert_array_equal(model.labels_at(4), model.labels_)
    asked = model.ask(8)
    tb.save_model(model.answer(asked, TRUTH[asked]), tmp_path / "model")
    loaded = tb.load_model(tmp_path / "model")
    assert np.mean(loaded.cluster_names_[loaded.predict(IMAGES)] == TRUTH) > 0.9
    assert (loaded.lam_, loaded.beta_) == (model.lam_, model.beta_)


def test_the_tube_axis_follows_the_images_when_they_are_turned():
    axes = {untuned().fit(x).tube_axis_ for x in (IMAGES, IMAGES.swapaxes(1, 2))}
    assert axes == {"width", "height"}


def test_denoising_schedule_is_chosen_or_refused():
    def steps(**options):
        return tb.TBTLRR(4, **options).fit(IMAGES).denoising_history_["mu"]

    assert len(steps(power="auto")) == len(steps(denoise_schedule="quick")) < len(steps()) / 2
    assert_array_equal(steps(power="auto", denoise_schedule="authors"), steps())
    assert_allclose(steps(denoise_schedule={"mu": 0.01, "rho": 2})[:3], [0.01, 0.02, 0.04])
    for schedule in ("fast", {"step": 2}, {"rho": 0}):
        with pytest.raises(ValueError, match="denoise_schedule"):
            steps(denoise_schedule=schedule)
    with pytest.raises(ValueError, match="sharpens nothing"):
        steps(power="auto", sharpening="exact")


@pytest.mark.parametrize("images", [np.zeros((9, 5, 4)), IMAGES[:1], IMAGES[:2], np.ones((7, 3))])
def test_degenerate_input_gets_its_clusters(images):
    count = min(2, len(images))
    assert len(set(untuned(count=count).fit_predict(images))) == count


def test_a_search_over_auto_agrees_with_single_fits():
    base, grid = tb.TBTLRR(4, random_state=0), {"beta": ["auto", 1], "power": ["auto", 4]}
    for trial in tb.search_parameters(base, IMAGES, grid, n_runs=2):
        alone = tb.TBTLRR(4, random_state=0, **trial.params).fit_predict(IMAGES)
        assert tb.metrics.accuracy(alone, trial.labels[0]) == 1


@pytest.mark.parametrize("model", FOR_TABLES, ids=lambda model: type(model).__name__)
def test_subspaces_are_found_and_predicted_on_either_side_of_the_origin(model, tmp_path):
    rows, truth = subspaces()
    assert tb.metrics.accuracy(truth, model.fit(rows).labels_) > 0.97
    tb.save_model(model, tmp_path / "model")
    mirrored = tb.load_model(tmp_path / "model").predict(-rows)
    assert np.mean(mirrored == model.labels_) > 0.97


@pytest.mark.parametrize("model", FOR_TABLES, ids=lambda model: type(model).__name__)
def test_embeddings_are_not_harmed(model):
    rows, truth = embeddings([60, 60, 60], noise=1.0)
    assert tb.metrics.accuracy(truth, model.fit(rows).labels_) == 1


def test_the_view_of_subspaces_can_be_named_and_left_out():
    rows = subspaces()[0]
    model = tb.AutoTBTLRR(3, random_state=0).fit(rows)
    assert model.views_ == {"subspaces": 1}
    again = tb.AutoTBTLRR(3, views=model.views_, beta=model.beta_, random_state=0).fit(rows)
    assert_array_equal(again.labels_, model.labels_)
    assert list(tb.AutoTBTLRR(3, views=["whitened"]).fit(rows).views_) == ["whitened"]
    with pytest.raises(ValueError, match="cannot join"):
        tb.AutoTBTLRR(3, views={"subspaces": 1, "whitened": 1}).fit(rows)


def test_many_rows_in_subspaces_are_cut_between_groups():
    rows, truth = subspaces(each=700)
    assert tb.metrics.accuracy(truth, tb.AutoTBTLRR(3, random_state=0).fit_predict(rows)) > 0.97


@pytest.mark.parametrize("kind", [tb.TBTLRR, tb.LLRR])
def test_a_magnified_solve_gives_parts_in_the_users_units(kind, monkeypatch):
    gains, solve = [], Job.solve

    def watched(job, tensor, dictionary, choose, progress):
        return solve(
            job, tensor, dictionary, lambda *a: gains.append(choose(*a)[2]) or choose(*a), progress
        )

    monkeypatch.setattr(Job, "solve", watched)
    rows = 50 * subspaces()[0]
    model = untuned(kind, 3, **{"solver": "paper"} if kind is tb.TBTLRR else {}).fit(rows)
    assert gains[0] > 1
    assert_allclose(model.recovered_ + model.sparse_noise_ + model.dense_noise_, rows, atol=1e-3)


def test_a_magnified_solve_has_the_same_optimum():
    rows = subspaces(noise=0.05)[0]
    model = tb.TBTLRR(3, lam=None, beta=0.5, denoise=False, rho=1.02, max_iter=3000)
    plan = model._job(rows)
    tensor = plan.tensor(rows)
    plain = plan.solve(tensor, None, None, None)
    magnified = plan.solve(tensor, None, lambda *_: (1, 0.5, 3, None), None)
    assert relative_error(magnified.dense_noise, plain.dense_noise) < 0.01
