from collections.abc import Callable, Sequence
from enum import Enum
from typing import TypeAlias

from ._base import Array

_Callback: TypeAlias = Callable[[Progress], bool | None] | None
_Index: TypeAlias = tuple[Array, tuple[Array, Array] | None, bool]
_Scaling: TypeAlias = tuple[float, float, Array, bool]
_Restoration: TypeAlias = tuple[RecoveryModel | None, Array]
_Voters: TypeAlias = tuple[int, Array, Array, Array, Array, Array, tuple[Array, ...] | None]
_Triple: TypeAlias = tuple[Array, Array, Array]
_Embeddings: TypeAlias = Sequence[tuple[Array, Array, Array, float]]
_Images: TypeAlias = tuple[Array, Array, Array, Array, Array]
_Collection: TypeAlias = tuple[_Images, list[int], list[Merge], int]

BLANK_SCORE: float
UNNAMED: int
LEARNED: int
LINEAR_MODEL_RANK: int
LINEAR_MODEL_WHITENING: float
SHORTEST_RECOVERED: int
FEWEST_RECOVERED: int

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
    mu: float
    rho: float
    mu_max: float
    tol: float
    max_iter: int
    def __init__(
        self, mu: float, rho: float, mu_max: float, tolerance: float, max_iterations: int, /
    ) -> None: ...

class TrpcaOptions:
    lam: float | None
    schedule: Schedule

class Solver(Enum):
    paper = 1
    optimal = 2

class Fusion(Enum):
    diagonal = 0
    mean = 1
    transformed = 2

class PythonPenalty:
    def __init__(self, own: object, /) -> None: ...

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
    solver: Solver
    gap_tol: float
    def use_penalty(self, own: PythonPenalty, /) -> None: ...

class StopReason(Enum):
    converged = 0
    iteration_limit = 1
    cancelled = 2

class Progress:
    is_denoising: bool
    iteration: int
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
    lam: float
    beta: float
    optimality_gap: float
    is_denoising_undone: bool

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

class CutOptions:
    seed: int
    fixed_neighbours: int
    neighbours: int
    max_neighbours: int
    fragmented_conductance: float
    connected_conductance: float
    far_weight: float
    resolutions: list[float]
    linkage_exponents: list[float]
    groups: int
    balance_tolerance: float
    min_cluster_share: float
    refine: bool
    refinement_rank: int
    vote_exponent: float
    count_modularity_weight: float
    count_window: float
    count_cost_floor: float
    gaussian_leak_share: float
    weight_exponent: float
    min_weight_share: float
    sample_size: int

class VectorOptions:
    keep: int
    whitenings: list[float]

class Clustering:
    labels: Array
    stability: Array
    groups: Array
    graph: tuple[Array, Array, Array]
    tree: list[Merge]
    plausible_counts: list[int]
    neighbours: int
    separation: float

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
def factorise(x: Array, threads: int, /) -> Projection: ...
def narrow_projection(whole: Projection, keep: int, beta: float | None, /) -> Projection: ...
def whitened_directions(projection: Projection, whitening: float, /) -> Array: ...
def embed(
    x: Array, transform: Transform, directions: Array, ranks: Sequence[int], threads: int, /
) -> Array: ...
def project(
    x: Array, transform: Transform, directions: Array, ranks: Sequence[int], threads: int, /
) -> Array: ...
def build_cells(points: Array, threads: int, /) -> tuple[Array, Array]: ...
def nearest_in(
    index: _Index, queries: Array, count: int, threads: int, /
) -> tuple[Array, Array]: ...
def nearest_others(index: _Index, count: int, threads: int, /) -> tuple[Array, Array]: ...
def margin_weights(similarities: Array, count: int, /) -> Array: ...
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
    starts: int,
    seed: int,
    threads: int,
    /,
) -> tuple[Array, float]: ...
def build_tree(
    offsets: Array, neighbours: Array, weights: Array, groups: Sequence[int], /
) -> list[Merge]: ...
def cut_tree(tree: Sequence[Merge], clusters: int, /) -> list[int]: ...
def config() -> Config: ...
def learn_transform(x: Array, threads: int, /) -> Transform: ...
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
def make_dictionary(x: Array, model: Options, quick: bool, threads: int, /) -> Array: ...
def represent(
    x: Array,
    model: Options,
    quick: bool,
    dictionary: Array | None,
    choose_weights: Callable[[Array, Transform], tuple[float, float, float, float | None]] | None,
    threads: int,
    callback: _Callback,
    /,
) -> Solution: ...
def diagonal_ratio_weights(
    left: Array, right: Array, transform: Transform, ranks: Sequence[int], threads: int, /
) -> list[float]: ...
def fuse_transformed(
    left: Array, right: Array, transform: Transform, ranks: Sequence[int], threads: int, /
) -> Array: ...
def fuse(
    left: Array,
    right: Array,
    transform: Transform,
    ranks: Sequence[int],
    weights: Sequence[float],
    threads: int,
    /,
) -> Array: ...
def denoise_dictionary(
    x: Array, transform: Transform, options: TrpcaOptions, threads: int, callback: _Callback, /
) -> Split: ...
def choose_beta(
    x: Array,
    dictionary: Array,
    transform: Transform,
    clusters: int,
    beta: float | None,
    fusion: Fusion,
    options: CutOptions,
    threads: int,
    /,
) -> tuple[float, float]: ...
def beta_for_noisy_data(
    x: Array, dictionary: Array, beta: float, outlying: float, transform: Transform, /
) -> float: ...
def link_images(
    left: Array,
    right: Array,
    transform: Transform,
    ranks: Sequence[int],
    fusion: Fusion,
    options: CutOptions,
    threads: int,
    /,
) -> tuple[tuple[Array, Array], Array, list[float]]: ...
def separation(indices: Array, similarities: Array, labels: Sequence[int], /) -> float: ...
def cluster(x: Array, clusters: int, threads: int, /) -> Clustering: ...
def cluster_vectors(x: Array, clusters: int, threads: int, /) -> Clustering: ...
def cut(
    embeddings: _Embeddings, clusters: int, options: CutOptions, threads: int, /
) -> Clustering: ...
def clustering_from_labels(
    embeddings: _Embeddings, labels: Sequence[int], options: CutOptions, threads: int, /
) -> Clustering: ...
def modularity_gap(
    indices: Array, similarities: Array, clusters: int, options: CutOptions, threads: int, /
) -> float: ...
def embedding_weights(
    gaps: Sequence[float], priors: Sequence[float], options: CutOptions, /
) -> list[float]: ...
def default_neighbours(images: int, clusters: int, options: CutOptions, /) -> int: ...
def sample_count(images: int, clusters: int, options: CutOptions, /) -> int: ...
def shuffled_indices(count: int, seed: int, /) -> Array: ...
def principal_axes(
    embeddings: Sequence[tuple[Array, float]], rank: int, options: CutOptions, threads: int, /
) -> Array: ...
def learn(
    collection: _Collection,
    images: Sequence[int],
    names: Sequence[int],
    group_names: Sequence[int],
    prior: Array,
    threads: int,
    /,
) -> tuple[_Triple, Array, Array, Array]: ...
def leave_one_out(
    collection: _Collection,
    images: Sequence[int],
    names: Sequence[int],
    prior: Array,
    smoothing: float,
    threads: int,
    /,
) -> tuple[Array, Array, Array, Array]: ...
def choose_questions(
    collection: _Collection,
    known: Sequence[int],
    candidates: Sequence[int],
    confidence: Sequence[float],
    count: int,
    threads: int,
    /,
) -> list[int]: ...

class RecoveryLayout(Enum):
    auto = 0
    aligned = 1
    pictures = 2
    bands = 3
    subspace = 4
    video = 5

class RecoveryModel:
    layout: RecoveryLayout
    height: int
    width: int
    channels: int
    black: float
    white: float
    noise_level: float
    damaged_share: float
    occluded_share: float
    damage_kinds: list[float]
    has_backdrop: bool
    cell_side: int
    components: int
    means: Array
    covariances: Array
    exemplars: Array
    background: Array
    background_variance: Array
    patterns: Array

def learn_recovery(
    images: Array, layout: RecoveryLayout, are_separate: bool, threads: int, callback: _Callback, /
) -> RecoveryModel: ...
def looks_damaged(images: Array, only_aligned: bool, threads: int, /) -> bool: ...
def recover(model: RecoveryModel, images: Array, threads: int, /) -> tuple[Array, ...]: ...
def scale_images(images: Array, scaling: _Scaling, threads: int, /) -> Array: ...
def restore(images: Array, restoration: _Restoration, threads: int, /) -> None: ...
def fill_from_nearest(image: Array, /) -> None: ...
def needs_outlier_view(is_table: bool, images: int, rows: int, /) -> bool: ...
def to_codes(vectors: Array, /) -> Array: ...
def from_codes(codes: Array, /) -> Array: ...
def plain_vectors(x: Array, /) -> Array: ...
def learner_codes(
    axes: Array, views: Sequence[Array], weights: Sequence[float], threads: int, /
) -> Array: ...
def vote(
    voters: _Voters,
    views: Sequence[tuple[_Index, Array]],
    weights: Sequence[float],
    outlier_view: tuple[_Index, Array] | None,
    codes: Array,
    blank: Sequence[bool],
    threads: int,
    /,
) -> tuple[_Triple, Array, _Triple]: ...
def own_votes(
    voters: _Voters,
    views: Sequence[tuple[Array, Array]],
    weights: Sequence[float],
    outlier_view: tuple[Array, Array] | None,
    codes: Array,
    blank: Sequence[bool],
    threads: int,
    /,
) -> tuple[_Triple, Array, _Triple]: ...

class ModelParts:
    marks_blanks: bool
    labels: list[int]
    names: list[bytes]
    converged: bool
    def set_input(
        self,
        shape: Sequence[int],
        tubes: int,
        tube_stride: int,
        scaling: _Scaling,
        restoration: _Restoration,
        /,
    ) -> None: ...
    def set_embedding(
        self, transform: Transform, directions: Array, ranks: Sequence[int], /
    ) -> None: ...
    def set_voters(
        self, voters: _Voters, points: _Index, outlier_points: _Index | None, axes: Array, /
    ) -> None: ...
    def to_bytes(self) -> bytes: ...

class Model:
    def __init__(self, data: bytes, /) -> None: ...
    @property
    def labels(self) -> list[int]: ...
    @property
    def names(self) -> list[str]: ...

def predict(model: Model, images: Array, threads: int, /) -> _Triple: ...
