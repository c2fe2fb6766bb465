"""The tree, the count, what answers promise, and near-copies."""

import io
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.cluster.hierarchy import dendrogram, fcluster, is_monotonic

import tbtlrr_native as tb
from samples import digits, embeddings, smooth_images
from tbtlrr_native.metrics import accuracy, purity

IMAGES, TRUTH = digits(900)


def fit(images=IMAGES, k=10, **options):
    return tb.AutoTBTLRR(k, random_state=0, **options).fit(images)


@pytest.fixture
def model():
    return fit(max_landmarks=600)


def named(model):
    return model.cluster_names_[model.labels_]


@pytest.mark.parametrize("estimator", [partial(tb.AutoTBTLRR, max_landmarks=300), tb.TBTLRR])
def test_tree_is_scipys_and_passes_through_the_labels(estimator):
    model = estimator(10, random_state=0).fit(IMAGES[:400])
    assert purity(TRUTH[:400], model.groups_) > 0.9
    assert is_monotonic(model.tree_)
    assert len(dendrogram(model.tree_, no_plot=True)["leaves"]) == model.groups_.max() + 1
    assert_array_equal(model.labels_at(10), model.labels_)
    assert_array_equal(model.labels_[model.exemplars_], range(10))
    for k in (1, 4, 23):
        assert set(model.labels_at(k)) == set(range(k))
        assert (
            accuracy(fcluster(model.tree_, k, "maxclust")[model.groups_], model.labels_at(k)) == 1
        )
    with pytest.raises(ValueError, match=r"the tree has only \d+ groups"):
        model.labels_at(400)


@pytest.mark.parametrize("sizes", [[300, 5, 5, 5, 5, 5], [500, 100, 20, 6, 6]])
@pytest.mark.parametrize("known", [True, False])
def test_a_large_class_is_not_split_to_pay_for_tiny_ones(sizes, known):
    table, truth = embeddings(sizes, 128)
    assert accuracy(truth, fit(table, len(sizes) if known else "auto").labels_) > 0.99


@pytest.mark.parametrize("shares", [{2: 1, 4: 0.3, 6: 0.3}, {3: 1, 4: 0.25, 5: 0.25}])
def test_large_classes_of_digits_stay_whole(shares):
    images, truth = digits(1797)
    kept = np.random.default_rng(0).random(1797) < [shares.get(digit, 0) for digit in truth]
    labels = fit(images[kept], len(shares)).labels_
    for large in (digit for digit, share in shares.items() if share == 1):
        own = labels[truth[kept] == large]
        assert np.bincount(own).max() > 0.9 * len(own)


@pytest.mark.parametrize("shape", [(400, 2), (300, 10), (300, 100)])
def test_one_blob_is_one_cluster(shape):
    model = fit(np.random.default_rng(0).normal(size=shape), "auto")
    assert (model.n_clusters_, model.plausible_counts_[0], set(model.labels_)) == (1, 1, {0})


def test_few_answers_name_nearly_everything_even_from_a_wrong_count():
    model = fit(k=4, max_landmarks=600)
    asked = []
    for _ in range(3):
        asked += (new := model.ask(10)).tolist()
        model.answer(new, TRUTH[new])
    assert len(set(asked)) == 30
    assert np.mean(named(model) == TRUTH) > 0.9
    assert sorted(model.ask(10_000)) == sorted(set(range(900)) - set(asked))


def test_one_name_merges_two_split_and_the_rest_stay_unnamed(model):
    before, (first, second) = model.labels_, model.exemplars_[:2]
    model.answer([first], ["a"])
    assert_array_equal(model.labels_, before)
    assert model.cluster_names_.tolist() == ["a", *[None] * 9]
    model.answer([second], ["a"])
    assert_array_equal(named(model) == "a", before <= 1)
    assert model.n_clusters_ == 9

    merged = model.answer([first, second], [None, None]).recut(9).labels_
    (parted,) = (c for c in range(9) if len(set(before[merged == c])) == 2)
    halves = sorted(set(before[merged == parted]))
    ends = model.recut(10).exemplars_[halves]
    model.recut(9).answer(ends, ["left", 2.5])
    assert_array_equal(np.equal(named(model), None), merged != parted)
    assert named(model)[ends].tolist() == ["left", 2.5]
    assert accuracy(before[merged == parted], model.labels_[merged == parted]) > 0.9


def test_the_users_word_is_final_and_a_later_one_replaces_it(model):
    group = np.flatnonzero(model.groups_ == np.bincount(model.groups_).argmax())
    model.answer(group[:3], ["most", "most", "odd"])
    assert named(model)[group].tolist() == ["most", "most", "odd", *["most"] * (len(group) - 3)]
    assert_array_equal(model.confidence_[group[:3]], 1)
    assert "odd" not in model.answer(group[2], "most").cluster_names_.tolist()


def test_prediction_and_saved_models_follow(model, tmp_path):
    asked, before = model.ask(15), model.confidence_
    model.recut(7).answer(asked, [f"digit {digit // 2}" for digit in TRUTH[asked]])
    assert np.any(model.confidence_ != before)
    tb.save_model(model, tmp_path / "m.npz")
    for same in (model, tb.load_model(tmp_path / "m.npz")):
        found = same.assign(IMAGES)
        assert_array_equal(same.cluster_names_[found.labels], named(model))
        assert_allclose(found.confidence, model.confidence_, atol=1e-5)
        assert_array_equal(same.ask(5), model.ask(5))
    assert model.fit(IMAGES, TRUTH).cluster_names_.tolist() == [None] * 10


@pytest.mark.parametrize(
    ("indices", "names", "message"),
    [
        ([1, 2], ["a"], "2 indices"),
        ([900], ["a"], "0 to 899"),
        ([-1], ["a"], "0 to 899"),
        ([0.5], ["a"], "whole"),
        ([1], [np.nan], "nan"),
        ([1], [" "], "' '"),
    ],
)
def test_bad_answer_is_named_and_changes_nothing(indices, names, message):
    model = tb.AutoTBTLRR(2, max_landmarks=60).fit(IMAGES)
    with pytest.raises(ValueError, match=message):
        model.answer(indices, names)
    assert model.cluster_names_.tolist() == [None, None]


@pytest.mark.parametrize("count", [60, 2400])  # The larger is searched in blocks.
def test_resized_recompressed_and_shifted_copies_are_found(count):
    originals = smooth_images(count, (16, 16, 3)).repeat(3, 1).repeat(3, 2)
    pictures = [Image.fromarray(image) for image in originals[:15]]
    copies = [picture.resize((30, 30)).resize((48, 48)) for picture in pictures[:5]]
    for picture in pictures[5:10]:
        picture.save(stream := io.BytesIO(), "jpeg", quality=40)
        copies.append(Image.open(stream))
    copies += [picture.resize((48, 48), box=(0.6, 0.3, 48, 48)) for picture in pictures[10:]]
    model = fit(np.concatenate([originals, copies]), 3, backbone=None, max_landmarks=200)
    assert_array_equal(model.duplicate_of_, [*range(count), *range(15)])


def test_a_crowd_of_near_copies_counts_once():
    images = 20 + 220 * digits(200, scale=3)[0]
    copies = images[0] + np.random.default_rng(0).integers(-1, 2, (300, 24, 24))
    model = fit(np.concatenate([images, copies]))
    assert_array_equal(model.duplicate_of_[200:], 0)
    assert set(model.labels_[200:]) == {model.labels_[0]}
    assert accuracy(TRUTH[:200], model.labels_[:200]) > 0.8
