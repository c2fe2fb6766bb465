"""The paper's pipeline in NumPy or PyTorch, made as fast as we could make it.

Variables stay in the transform domain, singular values come from Gram matrices, slices under the
threshold are skipped, and the inverses are diagonal. Tensors are (slice, row, image).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh
from sklearn.cluster import KMeans

from common import Array

Observer = Callable[[Array, Array], None]


def flip(stack: Any) -> Any:
    return stack.swapaxes(1, 2)


def mix(basis: Any, stack: Any) -> Any:
    return (basis @ stack.reshape(len(stack), -1)).reshape(*basis.shape[:-1], *stack.shape[1:])


def largest(stack: Any) -> float:
    return float(max(stack.max(), -stack.min()))


@dataclass(frozen=True)
class Baseline:
    xp: Any = np  # The module numpy or torch.
    dtype: str = "float64"

    def prepare(self, images: Array) -> tuple[Any, Any]:
        data = images.transpose(2, 1, 0).astype(self.dtype, order="C")
        data -= data.min()
        data /= data.max()
        flat = data.reshape(len(data), -1)
        basis = np.linalg.eigh(flat @ flat.T)[1].T[::-1]
        basis = basis * np.sign(basis @ flat.sum(axis=1))[:, None]
        return self.xp.asarray(data), self.xp.asarray(basis)

    def svt(self, stack: Any, tau: float, observe: Observer | None = None) -> Any:
        if stack.shape[1] > stack.shape[2]:
            return flip(self.svt(flip(stack), tau))
        xp, ranks = self.xp, np.zeros(len(stack), int)
        out = xp.zeros(stack.shape, dtype=stack.dtype)
        big = np.asarray(xp.einsum("kij,kij->k", stack, stack) > tau * tau)
        for k in np.flatnonzero(big):
            energy, directions = xp.linalg.eigh(stack[k] @ stack[k].T)
            ranks[k] = rank = int((energy > tau * tau).sum())
            if rank:
                top, gain = directions[:, -rank:], 1 - tau / xp.sqrt(energy[-rank:])
                xp.matmul(top * gain, top.T @ stack[k], out=out[k])
        if observe:
            observe(big, ranks)
        return out

    def prox_half(self, values: Any, weight: float) -> Any:
        """None stands for all zeros."""
        xp, where = self.xp, abs(values) > 1.5 * weight ** (2 / 3)
        if not where.any():
            return None
        out, big = xp.zeros_like(values), values[where]
        size = abs(big)
        phase = xp.arccos(-weight * 27**0.5 / 4 / (size * xp.sqrt(size)))
        out[where] = big * (1 + xp.cos(phase / 1.5)) / 1.5
        return out

    def denoise(self, data: Any, basis: Any, observe: Observer | None = None) -> Any:
        weight = 5 / (len(data) * max(data.shape[1:])) ** 0.5
        clean = outliers = shifted_dual = self.xp.zeros_like(data)
        feed = data
        for mu in (1e-4 * 1.2**step for step in range(800)):
            slices = self.svt(mix(basis, feed), 1 / mu, observe)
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

    def represent(self, data: Any, basis: Any, atoms: Any, lam: float, beta: float) -> Any:
        """The transformed slices of Z. The tolerances are the native solver's."""
        xp, epsilon = self.xp, float(np.finfo(self.dtype).eps)
        left, sigma, right = xp.linalg.svd(atoms, full_matrices=False)
        sigma[sigma <= max(1e-7, 4 * epsilon) * sigma.max()] = 0
        width = max(1, int((sigma > 0).sum(1).max()))
        sigma, right = sigma[:, :width], right[:, :width]
        tall, wide = left[:, :, :width] * sigma[:, None], right * sigma[..., None]
        damp = 1 / (sigma**2 + 1)

        observed = mix(basis, data)
        tolerance = max(1e-7, epsilon * max(100, 20 * largest(observed)))
        code, code_dual = xp.zeros_like(wide), xp.zeros_like(wide)
        latent, latent_dual = xp.zeros_like(tall), xp.zeros_like(tall)
        dual, gaussian = xp.zeros_like(data), xp.zeros_like(data)
        outliers, mu = 0.0, 1e-3
        for _ in range(200):  # The duals are kept divided by mu.
            rest = observed + dual
            rest -= gaussian
            rest -= outliers
            code_copy = self.svt(code + code_dual, 1 / mu)
            pull = flip(tall) @ rest - flip(tall) @ latent @ wide
            code = damp[..., None] * (pull + code_copy - code_dual)
            rest -= tall @ code
            latent_copy = self.svt(latent + latent_dual, 1 / mu)
            latent = (rest @ flip(wide) + latent_copy - latent_dual) * damp[:, None]
            rest -= latent @ wide
            rest += gaussian
            gaussian = rest * (mu / (mu + 2 * beta))
            rest -= gaussian
            rest += outliers
            found = self.prox_half(mix(basis.T, rest), lam / mu)
            outliers = 0.0 if found is None else mix(basis, found)
            rest -= outliers
            pairs = (latent, latent_copy), (code, code_copy), (rest, dual)
            if all(largest(one - other) < tolerance for one, other in pairs):
                break
            growth = min(1.5, 1e7 / mu)
            dual = xp.divide(rest, growth, out=rest)
            code_dual = (code_dual + code - code_copy) / growth
            latent_dual = (latent_dual + latent - latent_copy) / growth
            mu *= growth
        return flip(right) @ code

    def affinity(self, images: Array, lam: float, beta: float, power: float) -> Array:
        xp, (data, basis) = self.xp, self.prepare(images)
        strength = mix(basis.T, self.represent(data, basis, self.denoise(data, basis), lam, beta))
        xp.abs(strength, out=strength)
        shares = xp.einsum("kii->k", strength) / (strength.sum((1, 2)) + 1e-16)
        merged = mix(shares / shares.sum(), strength)
        spectrum, points = xp.linalg.eigh(merged + merged.T)
        spectrum = abs(spectrum)
        points *= xp.sqrt(spectrum * (spectrum > 1e-5 * spectrum.max()))
        points /= xp.sqrt((points**2).sum(1))[:, None]
        return np.asarray(abs(points @ points.T) ** power)


def spectral_labels(graph: Array, n_clusters: int) -> Array:
    root_degree = np.sqrt(graph.sum(axis=0))
    top = [len(graph) - n_clusters, len(graph) - 1]
    points = eigh(graph / np.outer(root_degree, root_degree), subset_by_index=top)[1]
    points /= np.sqrt((points**2).sum(axis=1))[:, None]
    return KMeans(n_clusters, n_init=10, random_state=0).fit(points).labels_
