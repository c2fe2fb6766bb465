from collections.abc import Callable, Sequence
from enum import Enum
from typing import TypeAlias

from ._support import Array

_Callback: TypeAlias = Callable[[str, float], None] | None

class TransformKind(Enum):
    learned = 0
    dct = 1
    fourier = 2
    identity = 3
    matrix = 4

class SparseNoise(Enum):
    none = 0
    half = 1
    l1 = 2

class DenseNoise(Enum):
    none = 0
    frobenius = 1
    per_image = 2

class PenaltyKind(Enum):
    nuclear = 0
    reweighted_frobenius = 1
    transformed_l1 = 2
    group = 3

class Penalty:
    kind: PenaltyKind
    a: float
    p: float
    c: float

class DictionarySource(Enum):
    denoised = 0
    data = 1

class Transform:
    def __init__(self, kind: TransformKind, matrix: Sequence[float], /) -> None: ...
    @property
    def kind(self) -> TransformKind: ...
    @property
    def matrix(self) -> list[float]: ...

class Schedule:
    def __init__(
        self, mu: float, rho: float, mu_max: float, tolerance: float, max_iterations: int, /
    ) -> None: ...

class TrpcaOptions:
    lam: float | None
    schedule: Schedule

class Options:
    transform: Transform
    lam: float
    beta: float
    penalty: Penalty
    latent: bool
    sparse_noise: SparseNoise
    dense_noise: DenseNoise
    dictionary: DictionarySource
    denoising: TrpcaOptions
    schedule: Schedule

class StopReason(Enum):
    converged = 0
    iteration_limit = 1
    cancelled = 2

class Progress:
    mu: float
    residual: float
    objective: float

class Summary:
    reason: StopReason
    history: list[Progress]

class Split:
    low_rank: Array
    sparse: Array
    transform: Transform
    summary: Summary

class Solution:
    z_factors: tuple[Array, Array]
    l_factors: tuple[Array, Array]
    ranks: list[int]
    recovered: Array
    sparse_noise: Array
    dense_noise: Array
    transform: Transform
    denoising: Summary
    summary: Summary

class Projection:
    transform: Transform
    directions: Array
    ranks: list[int]
    sigma: list[float]
    coefficients: list[float]
    beta: float
    summary: Summary

class Merge:
    def __init__(self, left: int, right: int, /) -> None: ...
    left: int
    right: int
    strength: float
    groups: int

class Config:
    version: str
    compiler: str
    eigen: str
    instruction_set: str
    supported_instruction_sets: list[str]
    openmp: bool
    vector_bytes: int
    default_threads: int

def gradient_features(
    images: Array,
    channels: int,
    cells: int,
    bins: int,
    gamma: float,
    contrast_floor: float | None,
    threads: int,
    /,
) -> Array: ...
def fit_projection(
    x: Array, transform: Transform, keep: int, beta: float | None, threads: int, /
) -> Projection: ...
def project(
    x: Array, transform: Transform, directions: Array, ranks: Sequence[int], threads: int, /
) -> Array: ...
def nearest(points: Array, queries: Array, count: int, threads: int, /) -> tuple[Array, Array]: ...
def nearest_in_cells(
    points: Array,
    centres: Array,
    of_points: Array,
    queries: Array,
    count: int,
    candidates: int,
    threads: int,
    /,
) -> tuple[Array, Array]: ...
def resample(
    images: Array,
    channels: int,
    low: float,
    high: float,
    down: Array,
    across: Array,
    threads: int,
    /,
) -> Array: ...
def partition(
    offsets: Array,
    neighbours: Array,
    weights: Array,
    clusters: int,
    resolution: float,
    starts: int,
    seed: int,
    groups: Array,
    threads: int,
    /,
) -> tuple[Array, float]: ...
def build_tree(
    offsets: Array,
    neighbours: Array,
    weights: Array,
    groups: Sequence[int],
    clusters: Sequence[int],
    islands: bool,
    /,
) -> list[Merge]: ...
def cut_tree(tree: Sequence[Merge], clusters: int, /) -> list[int]: ...
def config() -> Config: ...
def tube_gram(x: Array, threads: int, /) -> Array: ...
def t_product(a: Array, b: Array, transform: Transform, threads: int, /) -> Array: ...
def t_transpose(x: Array, transform: Transform, /) -> Array: ...
def t_identity(size: int, tubes: int, transform: Transform, /) -> Array: ...
def t_svd(
    x: Array, transform: Transform, tolerance: float | None, threads: int, /
) -> tuple[Array, Array, Array, Transform]: ...
def singular_values(x: Array, transform: Transform, threads: int, /) -> Array: ...
def tubal_rank(x: Array, transform: Transform, tolerance: float | None, threads: int, /) -> int: ...
def ttnn(x: Array, transform: Transform, threads: int, /) -> float: ...
def shrink(
    x: Array, penalty: Penalty, threshold: float, transform: Transform, threads: int, /
) -> Array: ...
def half_threshold(x: Array, alpha: float, /) -> Array: ...
def soft_threshold(x: Array, alpha: float, /) -> Array: ...
def trpca(
    x: Array,
    transform: Transform,
    options: TrpcaOptions,
    threads: int,
    callback: _Callback,
    /,
    observed: Array | None = None,
) -> Split: ...
def solve(
    x: Array, dictionary: Array | None, options: Options, threads: int, callback: _Callback, /
) -> Solution: ...
def diagonal_ratio_weights(
    left: Array, right: Array, transform: Transform, ranks: Sequence[int], threads: int, /
) -> list[float]: ...
def fuse(
    left: Array,
    right: Array,
    transform: Transform,
    ranks: Sequence[int],
    weights: Sequence[float],
    threads: int,
    /,
) -> Array: ...
def strongest_links(
    left: Array,
    right: Array,
    transform: Transform,
    ranks: Sequence[int],
    weights: Sequence[float],
    count: int,
    threads: int,
    /,
) -> tuple[Array, Array]: ...
def symmetrised(
    left: Array, right: Array, transform: Transform, ranks: Sequence[int], threads: int, /
) -> tuple[Array, Array, Transform, list[int]]: ...
