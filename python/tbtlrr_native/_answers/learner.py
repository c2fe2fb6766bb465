"""From the ledger to every image's name. Images are the rows of a fit."""

from collections import Counter
from collections.abc import Mapping, Sequence, Sized
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._auto.graph import SearchIndex, confidence_of, from_codes
from .._auto.pipeline import Predictor, Sorting
from .._base import Array
from .ledger import KNOWN, Answer, Name, names_given
from .stand_ins import Candidates, choose_stand_ins, spread

NO_NAME = -1
SURE = 0.9  # The confidence from which a name can be relied on.
# Typical images of a named cluster stand in for the answers that its name lacks, up to this many.
# More keep the clusters as they are, and are slower to give way to real answers.
_STAND_INS = 8
_WORD_STAND_INS = 2  # The same for a word: enough that one odd answer does not take its class away.
_LEAST_CHANCE = 0.5  # An image gives up its cluster's name only for one that is probably right.
# Beside known labels, a cluster without any is a new kind if its size would give it more than the
# first of these, and either the classifier is less sure of it than the second, or its likeness to
# the nearest labels is under the third times the usual. Looser bars find more new kinds, and leave
# more images of the known ones without a name.
_MISSED_LABELS, _NEW_KIND_CHANCE, _NEW_KIND_LIKENESS = 2, 0.7, 0.6
_MOST_COMPARED = 1500  # Labels, in that likeness.


class Lesson(NamedTuple):
    terms: tuple[Array, Array, Array] | None  # The native classifier's.
    numbers: Array  # Of each image's name, or NO_NAME.
    chance: Array  # That it is right.
    runners_up: Array


class Naming(NamedTuple):
    names: list[Name]
    numbers: Array  # Of each image's name among those, or NO_NAME.
    confidence: Array
    runners_up: Array  # As `numbers`: the likeliest other name.
    # The rest is for a predictor that agrees.
    predicted: Array  # As `numbers`, but a copy that was set aside counts as its keeper.
    is_settled: Array  # By an answer to it, or to a near-copy.
    taught: Array  # The names that the classifier knows.
    terms: tuple[Array, Array, Array] | None
    group_names: Array


class Learner:
    def __init__(
        self,
        predictor: Predictor,
        sorting: Sorting,
        outlier_score: Array,
        priors: Mapping[Name, Array],
        threads: int,
    ) -> None:
        """`priors` are those of `Words`."""
        self.sorting, self.threads, n = sorting, threads, len(sorting.groups)
        self._predictor, self.priors = predictor, priors
        self._outlier_score, self._stability = outlier_score, np.ones(n)
        if predictor.stability is not None:
            self._stability[sorting.voters] = predictor.stability
        self._has_votes = sorting.votes.sum(axis=1) > 0  # A blank image has none.
        self.can_teach = self._has_votes & (sorting.originals == np.arange(n))

    @cached_property
    def native(self) -> "_core._Collection":
        return self.sorting.to_native()

    def without_tree(self) -> "Learner":
        """For when most images have a name. The tree carries a few answers far, but beside many
        it adds only its own mistakes, above all for images that it was not built on."""
        if self.sorting.codes.size == 0:  # It is all that there is to learn from.
            return self
        sorting = self.sorting.without_tree()
        return Learner(self._predictor, sorting, self._outlier_score, self.priors, self.threads)

    def firmness(self, clusters: Array) -> Array:
        return confidence_of(self.sorting.votes, clusters, clusters, self._stability)

    def name_images(self, ledger: Sequence[Answer], clusters: Array) -> Naming:
        """The one meaning of answers. `clusters` numbers the images' clusters before them.

        An image keeps a name that it was given itself. While no cluster has two names, answers
        name whole clusters. From then on a classifier names each image of the clusters with any.
        With words, it names every image from the start, and they are its prior.
        """
        priors = self.priors
        while True:
            naming = self._named(ledger, clusters, priors)
            used = {naming.names[number] for number in np.unique(naming.numbers) if number >= 0}
            if used >= priors.keys():
                return naming
            # A word that names no image is no class, so a new image must not get it either.
            priors = {name: weights for name, weights in priors.items() if name in used}

    def _named(
        self, ledger: Sequence[Answer], clusters: Array, priors: Mapping[Name, Array]
    ) -> Naming:
        sorting, (own, shared) = self.sorting, names_given(ledger)
        names = list(dict.fromkeys([*priors, *own.values(), *shared.values()]))
        held, with_cluster = (_numbered(given, names, len(clusters)) for given in (own, shared))
        answered = self.teaching(held)
        settled = _settled_names(sorting.originals, answered, held[answered])
        with_cluster[settled != NO_NAME] = NO_NAME
        stand_ins = self._stand_ins(with_cluster, answered, held[answered], _STAND_INS)
        presumed = with_cluster
        if priors and (own or shared):
            by_words = self._surely_by_words(priors, answered, held[answered])
            by_words[np.maximum(settled, with_cluster) != NO_NAME] = NO_NAME
            more = self._stand_ins(by_words, answered, held[answered], _WORD_STAND_INS)
            stand_ins, presumed = np.union1d(stand_ins, more), np.maximum(with_cluster, by_words)
        wanted = _cluster_names(clusters, answered, settled, with_cluster)[clusters]

        teachers = np.union1d(answered, stand_ins)
        given = np.maximum(held, presumed)[teachers]
        if priors:
            wanted[:] = _core.LEARNED
        elif len(teachers) and any(answer.source == KNOWN for answer in ledger):
            is_new = self._are_new_kinds(clusters, wanted == _core.UNNAMED, teachers, given)
            wanted = np.where(is_new, _core.UNNAMED, _core.LEARNED)
        taught, group_names = _taught(given, priors), _group_names(sorting.groups, wanted)
        group_names[group_names >= 0] = np.searchsorted(taught, group_names[group_names >= 0])
        terms, learned, chance, runners_up = self.classify(
            teachers, given, group_names, [*priors.values()]
        )
        # The classifier is certain of a stand-in, which is no answer. Its neighbours know better.
        chance[stand_ins] = confidence_of(
            sorting.votes[stand_ins], learned[stand_ins], learned, chance
        )

        is_learned = wanted == _core.LEARNED
        is_overruled = is_learned & (chance >= _LEAST_CHANCE)
        cases = [settled != NO_NAME, (with_cluster != NO_NAME) & ~is_overruled, is_learned]
        predicted = np.select(cases, [settled, with_cluster, learned], wanted)
        chance = np.where(predicted == learned, chance, np.minimum(chance, 1 - chance))
        confidence = np.where(
            predicted == NO_NAME, self.firmness(clusters), chance * self._has_votes
        )
        confidence[(settled != NO_NAME) | (held != NO_NAME)] = 1
        numbers = np.where(held != NO_NAME, held, predicted)
        lesson = taught, terms, group_names
        runners_up = np.where(numbers == learned, runners_up, learned)
        return Naming(
            names, numbers, confidence, runners_up, predicted, settled != NO_NAME, *lesson
        )

    def classify(
        self,
        teachers: Array,
        given: Array,
        group_names: Array | None = None,
        priors: Sequence[Array] = (),
    ) -> Lesson:
        """Without `group_names`, the classifier names every image. `priors` are for the names from
        0 on."""
        n, groups, taught = len(self.can_teach), self.sorting.tree.n_groups, _taught(given, priors)
        if len(taught) == 0:
            return Lesson(None, np.full(n, NO_NAME), np.zeros(n), np.full(n, NO_NAME))
        answers = teachers.tolist(), np.searchsorted(taught, given).tolist()
        of_groups = [_core.LEARNED] * groups if group_names is None else group_names.tolist()
        terms, best, chance, second = _core.learn(
            self.native, *answers, of_groups, native_prior(priors, len(taught)), self.threads
        )
        best, second = (np.where(x == _core.UNNAMED, NO_NAME, taught[x]) for x in (best, second))
        return Lesson(terms, best, chance, second)

    def _are_new_kinds(
        self, clusters: Array, is_unnamed: Array, teachers: Array, given: Array
    ) -> Array:
        sizes, votes = np.bincount(clusters)[clusters], self.sorting.votes

        def cluster_mean(values: Array) -> Array:
            return np.asarray(np.bincount(clusters, values)[clusters] / sizes)

        is_new = is_unnamed & (sizes * len(teachers) > _MISSED_LABELS * len(clusters))
        if is_new.any() and self.sorting.codes.size:
            is_doubtful = cluster_mean(self.classify(teachers, given).chance) < _NEW_KIND_CHANCE
            every = from_codes(self.sorting.codes)
            nearest = SearchIndex(every[spread(teachers, _MOST_COMPARED)]).nearest(
                every, 1, self.threads
            )
            likeness = nearest.cosines[:, 0] - np.sum(every.mean(axis=0) ** 2)  # Beyond any pair's.
            usual = np.median(np.delete(likeness, teachers))
            is_new &= is_doubtful | (cluster_mean(likeness) < _NEW_KIND_LIKENESS * usual)
        # So is a small cluster that leans more to a new kind than to the labelled ones.
        leans = cluster_mean(votes @ is_new) > cluster_mean(votes @ ~is_unnamed)
        return np.asarray(is_new | (is_unnamed & leans))

    def teaching(self, numbers: Array) -> Array:
        """The images that have a name, without the copies that were set aside.

        Copies are set aside by a name that is mostly given to copies and not to their keepers. If
        they taught it, the keepers would follow them.
        """
        images = np.flatnonzero(numbers != NO_NAME)
        given = numbers[images]
        is_parted = given != numbers[self.sorting.originals[images]]
        is_aside = 2 * np.bincount(given, is_parted) > np.bincount(given)
        return np.asarray(images[~(is_parted & is_aside[given])])

    @cached_property
    def _typical_first(self) -> Array:
        return np.argsort(self._outlier_score - self.firmness(self.sorting.clusters), kind="stable")

    def _surely_by_words(
        self, priors: Mapping[Name, Array], answered: Array, given: Array
    ) -> Array:
        """The names that words alone are sure of, but for a word that two answers prove wrong."""
        lesson = self.classify(answered[:0], given[:0], priors=[*priors.values()])
        sure = np.where(lesson.chance >= SURE, lesson.numbers, NO_NAME)
        wrong, times = np.unique(sure[answered][sure[answered] != given], return_counts=True)
        return np.where(np.isin(sure, wrong[times > 1]), NO_NAME, sure)

    def _stand_ins(self, presumed: Array, answered: Array, given: Array, count: int) -> Array:
        if (presumed == NO_NAME).all():
            return answered[:0]
        order = self._typical_first[presumed[self._typical_first] != NO_NAME]
        candidates = Candidates(order, presumed[order], self.can_teach[order])
        return choose_stand_ins(self.sorting, candidates, answered, given, count)


def native_prior(priors: Sequence[Array], n_names: int) -> Array:
    """The names after theirs have a prior of 0."""
    if not priors:
        return np.empty((0, 0, 1), np.float32)
    rows = np.pad(np.stack(priors), ((0, n_names - len(priors)), (0, 0)))
    return np.asfortranarray(rows[:, :, None])


def _taught(given: Array, priors: Sized) -> Array:
    return np.union1d(given, np.arange(len(priors)))


def _numbered(given: Mapping[int, Name], names: list[Name], n_images: int) -> Array:
    number_of, numbers = {name: i for i, name in enumerate(names)}, np.full(n_images, NO_NAME)
    numbers[list(given)] = [number_of[name] for name in given.values()]
    return numbers


def _settled_names(originals: Array, answered: Array, given: Array) -> Array:
    """The number of each image's answer, or else of one to a near-copy of it; or NO_NAME."""
    keepers_first = np.argsort(originals[answered] != answered, kind="stable")
    families, first = np.unique(originals[answered[keepers_first]], return_index=True)
    by_family = np.full(len(originals), NO_NAME)
    by_family[families] = given[keepers_first[first]]
    settled: Array = by_family[originals]
    settled[answered] = given
    return settled


def _cluster_names(clusters: Array, answered: Array, settled: Array, with_cluster: Array) -> Array:
    """For each cluster: the name that all of it takes, or the native UNNAMED or LEARNED."""
    is_open, is_shared = settled == NO_NAME, with_cluster != NO_NAME
    speaking = np.union1d(answered, np.flatnonzero(~np.isin(clusters, clusters[is_open])))
    pairs = set(zip(clusters[speaking].tolist(), settled[speaking].tolist(), strict=True))
    # The clusters may have changed since they were named. A few of a name's images in another
    # cluster do not name that one, unless they are all that the name has.
    sizes, used = np.bincount(clusters[is_open]), {name for _, name in pairs}
    parts = Counter(
        zip(clusters[is_shared].tolist(), with_cluster[is_shared].tolist(), strict=True)
    )
    for (cluster, name), count in parts.most_common():
        if 2 * count > sizes[cluster] or name not in used:
            pairs.add((cluster, name))
            used.add(name)
    result, name_of = np.full(clusters.max() + 1, _core.UNNAMED), dict(pairs)
    result[list(name_of)] = list(name_of.values()) if len(name_of) == len(pairs) else _core.LEARNED
    return result


def _group_names(groups: Array, wanted: Array) -> Array:
    """The same for each of the fit's small groups, which a sorted folder's classes may divide."""
    result = np.empty(groups.max() + 1, np.int64)
    result[groups] = wanted
    result[groups[result[groups] != wanted]] = _core.LEARNED
    return result
