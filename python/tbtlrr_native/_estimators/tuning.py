"""The paper's options without labels: the tube axis, and the weights of the noise terms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._graph import Cutter, Lists, joint_graph, natural_width
from .._pipeline import are_subspaces, cleanest, flattest, sample_size
from .._solver import Spectrum, to_transform
from .._support import Array, check_weight, is_auto
from .job import Job

_AXIS_SAMPLE, _AXIS_PER_CLUSTER = 600, 10  # A larger sample chooses better, and slower.


@dataclass(frozen=True)
class Noise:
    """What the closed form suggests leaving unexplained. Each method sets its weights from it."""

    beta: float = 1.0  # The weight of a Gaussian term that leaves so much.
    level: float = 1.0  # Its root mean square.

    @property
    def slope(self) -> float:
        """The weight of an l1 term that pulls as hard."""
        return 2 * self.beta * self.level


def weight(name: str, value: object, automatic: float) -> float:
    return float(np.clip(automatic, 1e-12, 1e12)) if is_auto(value) else check_weight(name, value)


def sample_of(n_images: int, n_clusters: int, cutter: Cutter) -> Array:
    return np.sort(
        np.random.default_rng(cutter.seed).permutation(n_images)[: sample_size(n_clusters)]
    )


def best_tube_axis(
    images: Array, links_under: Callable[[Array, str], Lists], n_clusters: int, cutter: Cutter
) -> str:
    """By a whole fit of a sample: the axis acts through the fusion, which the closed form skips."""
    size = max(_AXIS_SAMPLE, _AXIS_PER_CLUSTER * n_clusters)
    sample = images[np.random.default_rng(cutter.seed).permutation(len(images))[:size]]

    def modularity(axis: str) -> float:
        width = 2 * natural_width(len(sample), n_clusters)
        graph = joint_graph([links_under(sample, axis)], [1.0], width)
        return cutter.partition(graph, n_clusters)[1]

    return max(("width", "height"), key=modularity)


def measure_noise(
    job: Job, tensor: Array, dictionary: Array | None, n_clusters: int, cutter: Cutter
) -> Noise:
    """The images are embedded as they are, so that directions which denoising weakened show their
    noise, as they will in the ADMM."""
    atoms = tensor if dictionary is None else dictionary
    transform, divisor = job.options.transform, 1
    if transform.kind == _core.TransformKind.fourier:
        # The closed form needs a real transform, and Fourier's slices are not scaled.
        transform, divisor = to_transform("dct"), job.layout.tubes
    sample = tensor[:, sample_of(tensor.shape[1], n_clusters, cutter)]
    spectrum = Spectrum(atoms, sample, transform, job.threads)
    found = cleanest(spectrum, n_clusters, cutter)
    if len(job.layout.image_shape) == 1:
        flat = flattest(spectrum, n_clusters, cutter)
        found = flat if are_subspaces(spectrum, flat, found.labels) else found
    squares = spectrum.residual(found.beta) + float(np.linalg.norm(tensor - atoms)) ** 2
    return Noise(found.beta / divisor, (squares / tensor.size) ** 0.5)
