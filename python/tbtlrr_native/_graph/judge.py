"""Judges splits of a table by how briefly flat Gaussian clusters then describe its rows."""

from dataclasses import dataclass

import numpy as np

from .._support import Array

_CLEAR_GAIN = 0.05  # Nats for each row, by which subspaces have to beat the usual clusters.
_DIMENSIONS_PER_CLUSTER = 20  # More would cost time, and hold little but noise.
_POLISHING_ROUNDS = 20


@dataclass(frozen=True)
class Judge:
    rows: Array

    @classmethod
    def of(cls, principal_components: Array, n_clusters: int) -> "Judge":
        kept = principal_components[:, : _DIMENSIONS_PER_CLUSTER * n_clusters]
        return cls(kept.astype(np.float64))

    def prefers(self, labels: Array, usual: Array) -> bool:
        return self.length(labels) < self.length(usual) - _CLEAR_GAIN

    def length(self, labels: Array) -> float:
        """In nats for each row, up to a constant."""
        return sum(flat.length for flat in self._flats(labels)) / len(labels)

    def polished(self, labels: Array) -> Array:
        """Moves rows to the cluster under which they are likeliest, for as long as that pays."""
        for _ in range(_POLISHING_ROUNDS):
            flats = self._flats(labels)
            if any(flat.directions is None for flat in flats):
                break
            costs = [flat.costs(self.rows, labels == label) for label, flat in enumerate(flats)]
            moved = np.argmin(costs, axis=0)
            before = sum(flat.length for flat in flats) / len(labels)
            if len(np.unique(moved)) < len(flats) or self.length(moved) >= before:
                break
            labels = moved
        return labels

    def _flats(self, labels: Array) -> list["_Flat"]:
        spread = float(self.rows.var(axis=0).mean()) + 1e-30
        return [
            _Flat(self.rows[labels == label], len(labels), spread) for label in np.unique(labels)
        ]


class _Flat:
    """Probabilistic PCA of one cluster, with the number of components that BIC chooses."""

    def __init__(self, rows: Array, total: int, spread: float) -> None:
        n, size = rows.shape
        self.directions: Array | None = None
        self._rarity, self._centre = np.log(total / n), rows.mean(axis=0)
        self.length = float(n * (size / 2 * np.log(spread) + self._rarity))
        if n < 4:
            return
        _, sigma, directions = np.linalg.svd(rows - self._centre, full_matrices=False)
        variances, kept = sigma**2 / n + 1e-10 * spread, np.arange(min(size, n // 3))
        noise = np.cumsum(variances[::-1])[::-1][kept] / (size - kept) * n / (n - 1 - kept)
        volumes = np.cumsum(np.log([1, *variances]))[kept] + (size - kept) * np.log(noise)
        lengths = (n * volumes + (kept * (size - kept / 2) + size) * np.log(n)) / 2
        best = int(lengths.argmin())
        self.length, self.directions = float(lengths[best] + n * self._rarity), directions[:best]
        self._variances, self._noise, self._volume = variances[:best], noise[best], volumes[best]

    def costs(self, rows: Array, own: Array) -> Array:
        """Negative log-likelihoods. A member is judged as if it had been left out of the fit."""
        assert self.directions is not None
        centred = rows - self._centre
        along = centred @ self.directions.T
        inside = np.square(along) @ (1 / self._variances)
        outside = np.square(centred - along @ self.directions).sum(axis=1) / self._noise
        leverage = own * np.minimum(inside / own.sum(), 0.999)
        return np.asarray(((inside + outside) / (1 - leverage) + self._volume) / 2 + self._rarity)
