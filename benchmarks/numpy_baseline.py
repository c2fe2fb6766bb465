"""The paper's pipeline in NumPy, made as fast as we could make it.

Variables stay in the transform domain, singular values come from Gram matrices, slices under the
threshold are skipped, and the inverses are diagonal. Tensors are (slice, row, image).
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh
from sklearn.cluster import KMeans

from common import Array

Observer = Callable[[Array, Array], None]


def flip(stack: Array) -> Array:
    return stack.swapaxes(1, 2)


def mix(basis: Array, stack: Array) -> Array:
    return np.tensordot(basis, stack, axes=1)


def largest(stack: Array) -> float:
    return max(stack.max(), -stack.min())


def svt(stack: Array, tau: float, observe: Observer | None = None) -> Array:
    if stack.shape[1] > stack.shape[2]:
        return flip(svt(flip(stack), tau))
    out = np.zeros_like(stack)
    big = np.einsum("kij,kij->k", stack, stack) > tau * tau
    ranks = np.zeros(len(stack), int)
    for k in np.flatnonzero(big):
        energy, directions = np.linalg.eigh(stack[k] @ stack[k].T)
        ranks[k] = np.count_nonzero(energy > tau * tau)
        if ranks[k]:
            top = directions[:, -ranks[k] :]
            gain = 1 - tau / np.sqrt(energy[-ranks[k] :])
            np.matmul(top * gain, top.T @ stack[k], out=out[k])
    if observe:
        observe(big, ranks)
    return out


def prox_half(values: Array, weight: float) -> Array | None:
    """None stands for all zeros."""
    where = np.nonzero(np.abs(values) > 1.5 * np.cbrt(weight * weight))
    if where[0].size == 0:
        return None
    out, big = np.zeros_like(values), values[where]
    phase = np.arccos(weight * -np.sqrt(27) / 4 * np.abs(big) ** -1.5)
    out[where] = big * (1 + np.cos(phase / 1.5)) / 1.5
    return out


def prepare(images: Array) -> tuple[Array, Array]:
    data = images.transpose(2, 1, 0).astype(np.float64, order="C")
    data -= data.min()
    data /= data.max()
    flat = data.reshape(len(data), -1)
    basis = np.linalg.eigh(flat @ flat.T)[1].T[::-1]
    return data, basis * np.sign(basis @ flat.sum(axis=1))[:, None]


def denoise(data: Array, basis: Array, observe: Observer | None = None) -> Array:
    weight = 5 / np.sqrt(len(data) * max(data.shape[1:]))
    clean = outliers = shifted_dual = np.zeros_like(data)
    feed = data
    for mu in 1e-4 * 1.2 ** np.arange(800):
        slices = svt(mix(basis, feed), 1 / mu, observe)
        next_clean = mix(basis.T, slices)
        excess = data + shifted_dual
        excess -= next_clean
        clipped = excess.clip(-weight / mu, weight / mu)
        excess -= clipped
        pairs = (shifted_dual, clipped), (outliers, excess), (clean, next_clean)
        if all(largest(old - new) < 1e-4 for old, new in pairs):
            break
        clipped /= 1.2
        clean, outliers, shifted_dual = next_clean, excess, clipped
        feed = data + shifted_dual
        feed -= outliers
    return slices


def represent(data: Array, basis: Array, atoms: Array, lam: float, beta: float) -> Array:
    """The transformed slices of Z."""
    left, sigma, right = np.linalg.svd(atoms, full_matrices=False)
    sigma[sigma <= 1e-7 * sigma.max()] = 0
    width = max(1, np.count_nonzero(sigma, axis=1).max())
    sigma, right = sigma[:, :width], right[:, :width]
    tall, wide = left[:, :, :width] * sigma[:, None], right * sigma[..., None]
    damp = 1 / (sigma**2 + 1)

    observed = mix(basis, data)
    code, code_dual = np.zeros_like(wide), np.zeros_like(wide)
    latent, latent_dual = np.zeros_like(tall), np.zeros_like(tall)
    dual, gaussian = np.zeros_like(data), np.zeros_like(data)
    outliers: Array | float = 0.0
    mu = 1e-3
    for _ in range(200):  # The duals are kept divided by mu.
        rest = observed + dual
        rest -= gaussian
        rest -= outliers
        code_copy = svt(code + code_dual, 1 / mu)
        pull = flip(tall) @ rest - flip(tall) @ latent @ wide
        code = damp[..., None] * (pull + code_copy - code_dual)
        rest -= tall @ code
        latent_copy = svt(latent + latent_dual, 1 / mu)
        latent = (rest @ flip(wide) + latent_copy - latent_dual) * damp[:, None]
        rest -= latent @ wide
        rest += gaussian
        gaussian = rest * (mu / (mu + 2 * beta))
        rest -= gaussian
        rest += outliers
        found = prox_half(mix(basis.T, rest), lam / mu)
        outliers = 0.0 if found is None else mix(basis, found)
        rest -= outliers
        pairs = (latent, latent_copy), (code, code_copy), (rest, dual)
        if all(largest(one - other) < 1e-7 for one, other in pairs):
            break
        growth = min(1.5, 1e7 / mu)
        dual = np.divide(rest, growth, out=rest)
        code_dual = (code_dual + code - code_copy) / growth
        latent_dual = (latent_dual + latent - latent_copy) / growth
        mu *= growth
    return flip(right) @ code


def affinity(images: Array, lam: float, beta: float, power: float) -> Array:
    data, basis = prepare(images)
    strength = mix(basis.T, represent(data, basis, denoise(data, basis), lam, beta))
    np.abs(strength, out=strength)
    shares = strength.trace(axis1=1, axis2=2) / (strength.sum(axis=(1, 2)) + 1e-16)
    merged = mix(shares / shares.sum(), strength)
    spectrum, points = np.linalg.eigh(merged + merged.T)
    spectrum = np.abs(spectrum)
    points *= np.sqrt(spectrum * (spectrum > 1e-5 * spectrum.max()))
    points /= np.sqrt((points**2).sum(axis=1))[:, None]
    return np.abs(points @ points.T) ** power


def spectral_labels(graph: Array, n_clusters: int) -> Array:
    root_degree = np.sqrt(graph.sum(axis=0))
    top = [len(graph) - n_clusters, len(graph) - 1]
    points = eigh(graph / np.outer(root_degree, root_degree), subset_by_index=top)[1]
    points /= np.sqrt((points**2).sum(axis=1))[:, None]
    return KMeans(n_clusters, n_init=10, random_state=0).fit(points).labels_
