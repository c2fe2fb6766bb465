"""What the answers say about each other, and so about the names that the model gives."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, logit, softmax

from .. import _core
from .._base import Array
from .learner import Learner, native_prior
from .ledger import MODEL, Ledger, Name, name_array, names_given

# An audit's regression takes each answer to be this many times noisier than the classifier's does,
# so that wrong labels cannot vouch for each other.
_AUDIT_SMOOTHING = 10
# A rival's score counts this much against an answer. More finds fewer wrong labels, because a hard
# image that is rightly labelled also has a strong rival.
_RIVAL_WEIGHT = 1 / 3
_CONTRADICTED = 0.75  # The chance of another name from which an answer is worth a second look.
# `confidence_` errs towards doubt, so that 0.9 can be relied on. An estimate must not: it stretches
# the log odds by the first, and expects the second more of a left-out answer's. They were fitted on
# labelled sets.
_STRETCH, _LEFT_OUT_OFFSET = 1.5, 0.25
_SHIFTS = np.linspace(-4, 4, 81)  # Of the log odds. Their prior is a standard normal one.
_MOST_CHECKED = 500  # Answers. More would narrow the estimate little, and slow each answer.


class Audit(NamedTuple):
    """The answered images, the most suspect first. For each: the name that the other answers
    suggest, which may be its own; how strongly they speak against its own, from about 0 to 1; and
    whether another is probably right."""

    indices: Array
    suggested: Array
    scores: Array
    contradicted: Array


def audit(learner: Learner, ledger: Ledger) -> Audit:
    """Words play no part: only answers are held against an answer."""
    images, numbers, names = _numbered(names_given(ledger)[0], ())
    if len(images) == 0:
        return Audit(images, np.empty(0, object), np.empty(0), np.empty(0, bool))
    own, _, rival, _ = _verdicts(learner, images, numbers, _AUDIT_SMOOTHING)
    scores = ((1 - own + _RIVAL_WEIGHT * rival) / (1 + _RIVAL_WEIGHT)).clip(0)
    # Nothing can vouch for a name's only image, so only a strong rival speaks against it.
    is_alone = np.bincount(numbers)[numbers] == 1
    scores[is_alone] = np.minimum(scores, rival)[is_alone]
    # Smoothing favours the large classes, so the likelier name is chosen without it.
    own, rivals, rival, odds = _verdicts(learner, images, numbers, 1)
    is_other = rival > np.where(is_alone, 0.5, own)
    suggested, order = (
        name_array(names)[np.where(is_other, rivals, numbers)],
        np.argsort(-scores, kind="stable"),
    )
    contradicted = is_other & (expit(odds) >= _CONTRADICTED)
    return Audit(*(values[order] for values in (images, suggested, scores, contradicted)))


def odds_shift(learner: Learner, ledger: Ledger) -> float:
    """How much more often than expected the other answers name an answered image rightly, in log
    odds. It is the posterior mean of the intercept in Platt's scaling (Platt, 1999)."""
    answers, priors = [*names_given(ledger)[0].items()], learner.priors
    if len(answers) > _MOST_CHECKED:
        chosen = np.random.default_rng(0).choice(len(answers), _MOST_CHECKED, replace=False)
        answers = [answers[position] for position in chosen]
    images, numbers, _ = _numbered(dict(answers), priors)
    can_be_checked = (np.bincount(numbers)[numbers] > 1) | (numbers < len(priors))
    if not can_be_checked.any():
        return 0.0
    verdicts = _verdicts(learner, images, numbers, 1, [*priors.values()])
    own, _, rival, odds = (values[can_be_checked] for values in verdicts)
    signed = np.where(own >= rival, 1, -1) * (odds + _LEFT_OUT_OFFSET + _SHIFTS[:, None])
    return float(softmax(log_expit(signed).sum(axis=1) - _SHIFTS**2 / 2) @ _SHIFTS)


def estimated_error(learner: Learner, ledger: Ledger, confidence: Array) -> float | None:
    """The share of wrong names among the images that have one, and these confidences."""
    is_unchecked = not any(names_given(ledger))  # Words alone can be surely wrong.
    if len(confidence) == 0 or is_unchecked or any(answer.source == MODEL for answer in ledger):
        return None
    odds = _STRETCH * logit(confidence.astype(np.float64).clip(0, 1)) + odds_shift(learner, ledger)
    return float(1 - expit(odds).mean())


def _numbered(own: Mapping[int, Name], first: Iterable[Name]) -> tuple[Array, Array, list[Name]]:
    """The answered images, the numbers of their names, and the names, which begin with `first`."""
    number_of = {name: number for number, name in enumerate(dict.fromkeys([*first, *own.values()]))}
    numbers = np.array([number_of[name] for name in own.values()], np.int64)
    return np.array([*own], np.int64), numbers, [*number_of]


def _verdicts(
    learner: Learner, images: Array, numbers: Array, smoothing: float, priors: Sequence[Array] = ()
) -> tuple[Array, ...]:
    prior = native_prior(priors, max(numbers.max() + 1, len(priors)))
    given = images.tolist(), numbers.tolist(), prior, smoothing
    return _core.leave_one_out(learner.native, *given, learner.threads)
