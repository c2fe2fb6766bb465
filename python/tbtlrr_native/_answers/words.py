"""Classes from their names: SigLIP's likeness of texts and pictures is the learner's prior."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve
from scipy.special import softmax

from .._auto.backbone import BEST, SIGLIP_TOKEN, Best, Embedder
from .._auto.graph import from_codes, unit_vectors
from .._auto.pipeline import Predictor, Sorting
from .._base import Array
from .._io import folded
from .ledger import Name

_TEMPLATE = "a photo of {}."
_SHARPNESS = 100  # Of the softmax. It is about the scale that SigLIP was trained with.
# Some texts are like every picture, so this share of each one's mean likeness is taken off. All of
# it would make the classes equally large.
_CENTRING = 0.5
# A higher bar leaves more sets to answers, some of which the words would have named well.
_LEAST_AGREEMENT = 0.28


@dataclass(frozen=True)
class Words:
    names: tuple[Name, ...]
    weights: Array  # For each name, from an image's coordinates to its score.
    agreement: float  # Of the words' classes with the clusters.

    @property
    def are_trusted(self) -> bool:
        return self.agreement >= _LEAST_AGREEMENT

    @property
    def priors(self) -> dict[Name, Array]:
        """By name. Words that are not trusted play no part."""
        return dict(zip(self.names, self.weights, strict=True)) if self.are_trusted else {}


def checked_classes(classes: Any) -> list[str]:
    if isinstance(classes, str | bytes | Mapping) or not isinstance(classes, Collection):
        raise TypeError(f"classes is {classes!r}, but it must list names, as in ['dress', 'hat']")
    names, spellings = list(classes), dict[str, str]()
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"a class name is {name!r}, but it must be text")
        if not any(character.isalnum() for character in name):
            raise ValueError(f"a class name is empty, or has no word in it: {name!r}")
        if not _spoken(name).isprintable():
            raise ValueError(f"a class name has a character that is not text: {name!r}")
        if (spoken := folded(_spoken(name))) in spellings:
            raise ValueError(f"a class name is repeated: {spellings[spoken]!r} and {str(name)!r}")
        spellings[spoken] = str(name)
    if len(names) < 2:
        raise ValueError(f"classes has {len(names)} name(s), but sorting takes at least two")
    return [*spellings.values()]


def backbone_for_words(option: object) -> str:
    if not (isinstance(option, str) and option in ("auto", BEST)):
        raise ValueError(f"classes need the backbone 'best', which reads words, and not {option!r}")
    return BEST


def read_names(embedder: Embedder, names: Sequence[str], threads: int) -> Array:
    """A unit vector for each."""
    assert isinstance(embedder.backbone, Best)
    texts = [_TEMPLATE.format(_spoken(name)) for name in names]
    return unit_vectors(embedder.backbone.siglip.read(texts, embedder.cached, threads))


def words_for(names: Sequence[Name], texts: Array, predictor: Predictor, sorting: Sorting) -> Words:
    """`texts` are from `read_names`."""
    likeness = _landmark_vectors(predictor) @ texts.T
    chances = softmax(_SHARPNESS * (likeness - _CENTRING * likeness.mean(axis=0)), axis=1)
    return Words(tuple(names), _smoothed(chances, sorting), _agreement(chances, sorting))


def likeness_to(text: Array, predictor: Predictor, sorting: Sorting) -> Array:
    """Of every image. Only the landmarks' vectors are kept, so the others' is estimated."""
    known = _landmark_vectors(predictor) @ text
    weights = _smoothed(known - known.mean(), sorting)
    likeness = np.asarray(known.mean() + from_codes(sorting.codes) @ weights)
    likeness[sorting.voters] = known
    return likeness


def _agreement(chances: Array, sorting: Sorting) -> float:
    """Cohen's kappa (1960) of a landmark's word and a neighbour's, each drawn by its chances.

    It is measured on the clusters' graph and not on its cut, which may itself miss the classes.
    """
    votes = sorting.votes[sorting.voters][:, sorting.voters]
    alike = np.sum(chances * (votes @ chances)) / max(votes.sum(), 1e-30)
    by_chance = np.sum(chances.mean(axis=0) ** 2)
    return float(np.clip((alike - by_chance) / max(1 - by_chance, 1e-3), 0, 1))


def _spoken(name: str) -> str:
    """The tokenizer drops these marks, which would run the words of a folder's name together."""
    return " ".join(name.replace("_", " ").replace("-", " ").split())


def _landmark_vectors(predictor: Predictor) -> Array:
    """The outlier view has every token of theirs, interleaved."""
    assert predictor.outlier_view is not None
    return unit_vectors(predictor.outlier_view.points[:, SIGLIP_TOKEN :: Best.n_tokens])


def _smoothed(scores: Array, sorting: Sorting) -> Array:
    """The ridge regression of the landmarks' scores on their coordinates X. On them it gives
    `Z @ scores`, where Z = G (G + I)⁻¹ is the low-rank model's closed form, and G = X Xᵀ."""
    x = from_codes(sorting.codes[sorting.voters]).astype(np.float64)
    weights = solve(x.T @ x + np.eye(x.shape[1]), x.T @ scores, assume_a="pos")
    return np.asarray(weights.T, np.float32)
