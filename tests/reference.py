"""The paper's definitions and Algorithm 1, transcribed literally and with no regard for speed.

Tensors are (n1, n2, n3), and `t` is the matrix that multiplies each tube.
"""

import numpy as np
import scipy.fft


def transform_matrix(basis, n):
    if not isinstance(basis, str):
        return basis
    if basis == "dct":
        return scipy.fft.dct(np.eye(n), axis=0, norm="ortho")
    return {"fourier": np.fft.fft(np.eye(n)), "identity": np.eye(n)}[basis]


def to_slices(x, t):
    return np.einsum("kt,ijt->kij", t, x)


def from_slices(slices, t):
    return np.einsum("tk,kij->ijt", np.linalg.inv(t), slices).real


def product(a, b, t):
    return from_slices(to_slices(a, t) @ to_slices(b, t), t)


def ttnn(x, t):
    return np.linalg.svd(to_slices(x, t), compute_uv=False).sum() / np.vdot(t[0], t[0]).real


def map_singular_values(x, function, t):
    u, s, vh = np.linalg.svd(to_slices(x, t), full_matrices=False)
    return from_slices(u * function(s)[:, None] @ vh, t)


def shrink(x, threshold, t):
    return map_singular_values(x, lambda s: np.maximum(s - threshold, 0), t)


def soft(y, alpha):
    return np.sign(y) * np.maximum(np.abs(y) - alpha, 0)


def half(y, alpha):
    tau = 1.5 * alpha ** (2 / 3)
    phi = 2 / 3 * np.arccos(-3 * np.sqrt(3) * alpha / (4 * np.maximum(np.abs(y), tau) ** 1.5))
    return np.where(np.abs(y) > tau, 2 / 3 * y * (1 + np.cos(phi)), 0)


def trpca(x, t, lam):
    low = sparse = y = np.zeros_like(x)
    mu = 1e-4
    while True:
        before = low, sparse
        low = shrink(x - sparse - y / mu, 1 / mu, t)
        sparse = soft(x - low - y / mu, lam / mu)
        changes = low - before[0], sparse - before[1], low + sparse - x
        if np.abs(changes).max() < 1e-4:
            return low, sparse
        y = y + mu * (low + sparse - x)
        mu *= 1.2


def algorithm_1(x, dictionary, t, lam, beta, mu=1e-3, rho=1.5, sparse=half, latent=True):
    """Returns Z, L, E, N and the number of iterations. A weight of None removes its term."""

    def mul(*factors):
        return factors[0] if len(factors) == 1 else product(factors[0], mul(*factors[1:]), t)

    def tr(y):
        return from_slices(to_slices(y, t).conj().swapaxes(1, 2), t)

    def inverse_of_identity_plus(y):
        return from_slices(np.linalg.inv(np.eye(len(y)) + to_slices(y, t)), t)

    u, s, vh = np.linalg.svd(to_slices(dictionary, t), full_matrices=False)
    kept = s > 1e-7 * s.max()
    u, vh = u * kept[:, None], vh * kept[:, :, None]
    for k in range(len(s)):  # Mirrored Fourier slices need conjugate singular vectors.
        if np.iscomplexobj(t) and 2 * k > len(s):
            u[k], vh[k] = u[len(s) - k].conj(), vh[len(s) - k].conj()
    a, b = from_slices(u * s[:, None], t), from_slices(s[:, :, None] * vh, t)

    z = g = np.zeros_like(b)
    lat = copy = w = np.zeros_like(a)
    e = n = p = np.zeros_like(x)
    iterations, gap = 0, np.inf
    while iterations < 200 and gap >= 1e-7:
        j = shrink(z + g / mu, 1 / mu, t)
        c1 = x - mul(lat, b) - e - n
        z = mul(inverse_of_identity_plus(mul(tr(a), a)), mul(tr(a), c1 + p / mu) + j - g / mu)
        if latent:
            copy = shrink(lat + w / mu, 1 / mu, t)
            c2 = x - mul(a, z) - e - n
            pull = mul(c2 + p / mu, tr(b)) + copy - w / mu
            lat = mul(pull, inverse_of_identity_plus(mul(b, tr(b))))
            w = w + mu * (lat - copy)
        unexplained = x - mul(a, z) - mul(lat, b)
        if beta is not None:
            n = (p + mu * (unexplained - e)) / (2 * beta + mu)
        if lam is not None:
            e = sparse(unexplained - n + p / mu, lam / mu)
        p = p + mu * (unexplained - e - n)
        g = g + mu * (z - j)
        mu = min(rho * mu, 1e7)
        iterations += 1
        gaps = (to_slices(y, t) for y in (unexplained - e - n, z - j, lat - copy))
        gap = max(np.abs([y.real, y.imag]).max() for y in gaps)
    return mul(tr(from_slices(vh, t)), z), mul(lat, tr(from_slices(u, t))), e, n, iterations
