"""Adds a few new pictures to a stored model, as a fit adds those that are not its landmarks."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.stats import binom

from ..._auto.copies import find_copies, find_keepers, sketches_of
from ..._auto.features import Preparation
from ..._auto.graph import SearchIndex, from_codes
from ..._base import Array, Pictures, Progress, Stack, at_most_threads, take
from ..._estimators import adopt, taught_of
from .arrivals import FEWEST_NEW

MOST_ADDED = 0.05  # Of the images of the last fit. With more, it is time for another.
_NEAREST = 4  # A new image's near-copies are sought among so many.
_MOST_CHANCE = 0.001


def extend(model: Any, images: Stack, threads: int) -> bool:
    """`images` are the model's own, and then the new ones. False if they call for another fit."""
    taught, shape = taught_of(model), model.image_shape_
    predictor, sorting, new = (
        taught.predictor,
        taught.sorting,
        np.arange(len(taught.labels), len(images)),
    )
    if predictor.embedder is not None:
        predictor = replace(predictor, embedder=replace(predictor.embedder, cached=model.cache))
    if isinstance(images, Pictures) and images.shape[3:] == shape[2:]:
        images = images.like(shape, model.image_dtype_)
    if (images.shape[1:], images.dtype.name) != (shape, model.image_dtype_):
        return False
    with at_most_threads(threads):
        runs = [votes for votes, _ in predictor.votes(images, new, threads, Progress(False))]
        codes = np.concatenate([sorting.codes, *(run.codes for run in runs)])
        points, count = from_codes(codes), min(_NEAREST + 1, len(images))
        nearest = SearchIndex(points).nearest(points[new], count, threads).indices
        keepers = np.concatenate([sorting.originals, new])
        keepers = _with_new_copies(keepers, new, nearest, images, predictor.preparation, threads)
    if _may_be_a_new_kind(new, nearest, keepers):
        return False

    links, size = csr_array(vstack([run.links for run in runs])), (len(images), len(images))
    links = csr_array(
        (links.data, sorting.voters[links.indices], links.indptr), (len(new), size[1])
    )
    votes = csr_array(vstack([_resized(sorting.votes, (new[0], size[1])), links]), dtype=np.float32)
    groups = np.concatenate([sorting.groups, *(run.groups for run in runs)])
    ranks = np.concatenate([sorting.ranks, new])
    sorting = replace(
        sorting, groups=groups, originals=keepers, ranks=ranks, votes=votes, codes=codes
    )
    _, confidence, outlier_score = map(
        np.concatenate,
        zip(
            (taught.labels, taught.confidence, taught.outlier_score),
            *(run.assignment for run in runs),
            strict=True,
        ),
    )
    adopt(
        model,
        replace(
            taught,
            sorting=sorting,
            labels=sorting.clusters,
            confidence=confidence,
            outlier_score=outlier_score,
        ),
    )
    model.affinity_matrix_ = _resized(model.affinity_matrix_, size)
    return True


def _resized(matrix: csr_array, shape: tuple[int, int]) -> csr_array:
    result = csr_array(matrix, copy=True)
    result.resize(shape)
    return result


def _with_new_copies(
    keepers: Array,
    new: Array,
    nearest: Array,
    images: Stack,
    preparation: Preparation,
    threads: int,
) -> Array:
    """Only the sets of near-copies that a new image joins are changed."""
    among = np.unique([*new, *nearest.flat, *keepers[nearest].flat])
    chosen = images[among] if isinstance(images, Pictures) else take(images, among)
    sketches = take(
        chosen,
        np.arange(len(among)),
        lambda run, t: sketches_of(preparation.apply(run, t), t),
        threads,
    )
    found = among[find_keepers(chosen, sketches, find_copies(sketches, threads), threads)]
    is_joined = np.isin(found, found[among >= new[0]])
    keepers[among[is_joined]] = found[is_joined]
    return np.asarray(keepers[keepers])


def _may_be_a_new_kind(new: Array, nearest: Array, keepers: Array) -> bool:
    """Whether more of them are nearest to another new one than chance would give."""
    is_other = keepers[nearest] != keepers[new][:, None]
    closest = nearest[np.arange(len(new)), is_other.argmax(axis=1)]
    together = np.sum((closest >= new[0]) & is_other.any(axis=1))
    chance = binom.sf(together - 1, len(new), len(new) / len(keepers))
    return bool(together >= FEWEST_NEW - 1 and chance < _MOST_CHANCE)
