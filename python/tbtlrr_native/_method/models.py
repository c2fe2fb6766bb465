"""TBTLRR and the methods that it is compared with, each as a choice of the one ADMM's parts."""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import Basis, check_choice, check_number, check_weight, is_auto
from .basis import to_transform

Weight = float | str | None  # None leaves the term out, or takes the method's usual weight.
# ETLRR's beta, as a fraction of lam * sqrt(image size). At 1 no image would be an outlier, and near
# 0 all would.
_IMAGE_SHARE = 0.7


class Noise(NamedTuple):
    """What a weight of "auto" follows from."""

    beta: float = 1.0  # The weight of a Gaussian term that leaves the noise unexplained.
    level: float = 1.0  # The root mean square of what it leaves.
    outlying: float = 4.0  # From this size on, an entry is likelier to be sparse noise.
    own_beta: float = 1.0  # The weight under which the dictionary represents itself as closely.

    @property
    def slope(self) -> float:
        """The weight of an l1 term that pulls as hard."""
        return 2 * self.beta * self.level


class Problem(NamedTuple):
    """The tensor's shape, and its noise."""

    rows: int
    images: int
    tubes: int
    noise: Noise = Noise()


def _weight(name: str, value: object, automatic: float) -> float:
    return float(np.clip(automatic, 1e-12, 1e12)) if is_auto(value) else check_weight(name, value)


def _paper_model(basis: Basis) -> _core.Options:
    model = _core.Options()
    model.transform, model.solver = to_transform(basis), _core.Solver.paper
    return model


def set_solver(model: _core.Options, solver: str, gap_tol: float, beta_is_auto: bool) -> None:
    """Once the model has its other parts."""
    check_choice("solver", solver, ("auto", "paper", "optimal"))
    model.gap_tol = check_number("gap_tol", gap_tol, 1e-12, 1)
    has_gaussian = model.dense_noise == _core.DenseNoise.frobenius
    suits = has_gaussian and model.penalty.kind == _core.PenaltyKind.nuclear
    if solver == "optimal" and not suits:
        lacking = "the built-in nuclear norm" if has_gaussian else "the Gaussian term"
        raise ValueError(f"solver is 'optimal', which needs {lacking}, but this model lacks it")
    if solver == "optimal" or (is_auto(solver) and beta_is_auto and suits):
        model.solver = _core.Solver.optimal


def tbtlrr_model(problem: Problem, lam: Weight, beta: Weight, basis: Basis) -> _core.Options:
    model = _paper_model(basis)
    if beta is None:
        model.dense_noise = _core.DenseNoise.none
    else:
        model.beta = _weight("beta", beta, problem.noise.beta)
    if lam is None:
        model.sparse_noise = _core.SparseNoise.none
    else:
        # An entry goes to E once it passes 1.5 (lam / (2 beta))^(2/3).
        dense = problem.noise.beta if beta is None else model.beta
        model.lam = _weight("lam", lam, 2 * dense * (problem.noise.outlying / 1.5) ** 1.5)
    return model


def _l1_model(basis: str, lam: float) -> _core.Options:
    model = _paper_model(basis)
    model.lam = lam
    model.sparse_noise, model.dense_noise = _core.SparseNoise.l1, _core.DenseNoise.none
    return model


def btlrr_model(problem: Problem, lam: Weight) -> _core.Options:
    usual = (max(problem.rows, problem.images) * problem.tubes) ** -0.5
    # Above the usual weight, Z starts to fit what denoising took out of the dictionary.
    automatic = min(problem.noise.slope, usual)
    return _l1_model("fourier", usual if lam is None else _weight("lam", lam, automatic))


def tlrr_model(problem: Problem, lam: Weight) -> _core.Options:
    model = btlrr_model(problem, lam)
    model.latent = False
    return model


def etlrr_model(problem: Problem, lam: Weight, beta: Weight) -> _core.Options:
    model = tlrr_model(problem, lam)
    model.dense_noise = _core.DenseNoise.per_image
    # The l1 term pulls on a whole image with at most lam times the root of its size.
    pull = model.lam * math.sqrt(problem.rows * problem.tubes)
    model.beta = _weight("beta", beta, _IMAGE_SHARE * pull)
    return model


def llrr_model(problem: Problem, lam: Weight, penalty_slope: float = 1) -> _core.Options:
    """`penalty_slope` is that of the penalty on a singular value, at zero."""
    return _l1_model("identity", _weight("lam", lam, penalty_slope * problem.noise.slope))


def irfllrr_model(problem: Problem, lam: Weight, p: float, c: float) -> _core.Options:
    model = llrr_model(
        problem, lam, check_weight("c", c) * math.sqrt(problem.rows * problem.images)
    )
    model.penalty.kind = _core.PenaltyKind.reweighted_frobenius
    model.penalty.p, model.penalty.c = check_number("p", p, 0.01, 2), c
    return model


def ts1llrr_model(problem: Problem, lam: Weight, a: float) -> _core.Options:
    model = llrr_model(problem, lam, 1 + 1 / check_weight("a", a))
    model.penalty.kind, model.penalty.a = _core.PenaltyKind.transformed_l1, a
    return model


def escfe_model(problem: Problem, lam: Weight) -> _core.Options:
    model = llrr_model(problem, lam)
    model.penalty.kind = _core.PenaltyKind.group
    return model
