from dataclasses import dataclass

from .. import _core
from .._base import Basis, is_auto
from .._method import Penalty, Problem, set_penalty, set_solver, tbtlrr_model
from .subspace import SubspaceClustering


@dataclass(eq=False, repr=False, kw_only=True)
class TBTLRR(SubspaceClustering):
    """Clustering by transformed bilateral tensor low-rank representation.

    The images, scaled to [0, 1], are the lateral slices of a tensor X, and D is X denoised by
    TRPCA; or under a weight of "auto", as `AutoTRPCA` recovers it. With * the t-product, the
    model is::

        minimise    TTNN(Z) + TTNN(L) + lam * sum(sqrt(|E|)) + beta * |N|^2
        subject to  X = D * Z + L * D + E + N

    The slices of |Z| are fused into an affinity, which is sharpened and cut spectrally. Without
    labels to tune on, use ``TBTLRR(k, lam="auto", beta="auto", power="auto")``.

    Parameters
    ----------
    n_clusters : int
        The number of clusters.
    lam, beta : float from 1e-12 to 1e12, "auto" or None
        Weights of the sparse and the Gaussian noise. None removes that term from the model.
    power : float from 0.001 to 1000, or "auto"
        Exponent of the sharpening. "auto" instead keeps each image's strongest links, and cuts
        that sparse graph: nothing of size n x n is formed.
    basis : {"learned", "dct", "fourier", "identity"} or an orthogonal matrix
        The transform along the tubes. An earlier fit's `basis_` repeats that fit's results.
    tube_axis : {"width", "height", "channels", "auto", None}
        The image axis that runs along the tubes; the other axes are stacked into the rows.
        With None, or where the input has no such axis, the tensor has one slice.
    penalty : str or object
        In place of the TTNN, as for `solve`. A model with an object here cannot be saved.
    solver : {"auto", "paper", "optimal"}
        "paper" is Algorithm 1, which stops once the constraint is met. "optimal" runs until the
        duality gap is within `gap_tol`. "auto" is "optimal" if `beta` is "auto" and the penalty
        is the nuclear norm.
    gap_tol : float from 1e-12 to 1
        The `optimality_gap_` at which the optimal solver stops.
    fusion : {"diagonal", "mean"}
        Weigh the slices of |Z| by their diagonal ratio, or equally.
    fusion_domain : {"auto", "original", "transformed"}
        "transformed" adds the absolute values of Z's transformed slices instead, with equal
        weights, so that the signs of the transform play no part. "auto" is that under
        power="auto", unless `fusion` is "mean". The compared methods default to "original".
    sharpening : {"auto", "exact", "cosine", None}
        "exact" factorises the fused matrix, and "cosine" scales it by its diagonal. "auto" is
        "exact" up to 3,000 images. None uses the fused matrix as it is.
    denoise : bool
        Whether D is denoised, or X itself.
    denoise_lam : float from 1e-12 to 1e12, optional
        TRPCA's weight; by default 5 / sqrt(max(rows, n) * tubes), with 1 for 5 under Fourier.
    denoise_schedule : {"auto", "authors", "quick"} or dict
        TRPCA's. "auto" is "quick" for images under power="auto". A dict replaces some of the
        authors' "mu", "rho", "mu_max", "tol" and "max_iter". Any choice of this or of
        `denoise_lam` keeps TRPCA under a weight of "auto" too.
    mu, mu_max : float from 1e-12 to 1e12
        The first and the largest penalty parameter of the paper's solver.
    rho : float from 1 to 100
        Its growth in each iteration.
    tol : float
        It stops when no residual entry exceeds this, which is raised to what `dtype` can resolve.
    max_iter : int
        The most iterations, or rounds of the optimal solver. Reaching it gives a
        `ConvergenceWarning`.
    n_init : int
        Starts of k-means.
    dtype : {"float64", "float32"}
        The solver's precision. float32 is faster, and takes half the memory.
    n_jobs : int, optional
        Threads. None means the cores that the process may use.
    random_state : int or RandomState, optional
        One seed gives one result, on any number of threads.
    verbose : bool
        Show progress on stderr.

    Attributes
    ----------
    labels_ : (n,) array
    confidence_, outlier_score_ : (n,) arrays
        As `assign` gives them for new images.
    groups_, tree_, cluster_names_, exemplars_, duplicate_of_, image_names_, notes_
        As for `AutoTBTLRR`, from the neighbours that `assign` uses.
    estimated_error_ : float or None
        As for `AutoTBTLRR`.
    separation_ : float
        As for `AutoTBTLRR`, from each image's strongest links in the affinity.
    affinity_matrix_ : (n, n) array, sparse under power="auto"
    embedding_ : (n, n_clusters) array
        The spectral embedding that k-means clustered. Under power="auto" it has no columns.
    lam_, beta_, tube_axis_
        What was used, or None.
    basis_ : array or str
        The transform that was used, as `tbtlrr_native.algebra` takes it.
    z_factors_, l_factors_ : pair of arrays
        Their t-products under `basis_` are Z and L. `coefficients()` forms Z.
    ranks_ : array
        The rank of each transformed slice of D. Where the optimum has a closed form, only the
        directions that get a coefficient count.
    slice_weights_ : array
    recovered_, sparse_noise_, dense_noise_ : arrays
        D * Z + L * D, E and N, in the shape and units of the input. They add up to it, with
        its missing values filled in.
    history_, denoising_history_ : dict of arrays
        "mu", "residual" (root mean square) and "objective", for each iteration. Under the
        optimal solver, "mu" is 0 and "residual" is the gap.
    optimality_gap_ : float
        With E held as it is, at most this share of the rest of the objective could still be saved.
        It is 1 if the constraint was not met, and NaN under a penalty other than the nuclear norm.
    stop_reason_ : {"converged", "iteration_limit"}
    n_iter_ : int

    References
    ----------
    Chen, Wang, Xiu and Liu, "Data-Adaptive Transformed Bilateral Tensor Low-Rank Representation
    for Clustering", arXiv:2510.20077, 2025.

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> digits = load_digits(n_class=2)
    >>> model = TBTLRR(2, beta="auto", power="auto", random_state=0).fit(digits.images)
    >>> model.labels_.shape, model.stop_reason_
    ((360,), 'converged')
    """

    lam: float | str | None = 1.0
    beta: float | str | None = 1.0
    basis: Basis = "learned"
    tube_axis: str | None = "width"
    fusion_domain: str = "auto"
    solver: str = "auto"
    gap_tol: float = 5e-4
    penalty: Penalty = "nuclear"

    def _model(self, problem: Problem) -> _core.Options:
        model = tbtlrr_model(problem, self.lam, self.beta, self.basis)
        set_penalty(model, self.penalty)
        set_solver(model, self.solver, self.gap_tol, is_auto(self.beta))
        return model

    def _chooses_dictionary(self) -> bool:
        is_default = self.denoise and self.denoise_lam is None and is_auto(self.denoise_schedule)
        # Without the Gaussian term, nothing could hold the noise that recovery takes out.
        return is_default and self._weighs_noise and self.beta is not None
