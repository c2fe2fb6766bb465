"""Scores splits of a table by BIC, under a mixture of probabilistic PCA (Tipping and Bishop,
1999) with a component for each cluster."""

from dataclasses import dataclass

import numpy as np

from ..._base import Array

_CLEAR_GAIN = 0.05  # Nats for each row, by which subspaces have to beat the usual clusters.
_DIMENSIONS_PER_CLUSTER = 20  # More would cost time, and hold little but noise.
_MOST_ROUNDS = 20


@dataclass(frozen=True)
class PpcaMixtureScore:
    rows: Array

    @classmethod
    def of(cls, principal_components: Array, n_clusters: int) -> "PpcaMixtureScore":
        kept = principal_components[:, : _DIMENSIONS_PER_CLUSTER * n_clusters]
        return cls(kept.astype(np.float64))

    def prefers(self, labels: Array, usual: Array) -> bool:
        return self.length(labels) < self.length(usual) - _CLEAR_GAIN

    def length(self, labels: Array) -> float:
        """In nats for each row, up to a constant."""
        return sum(cluster.length for cluster in self._clusters(labels)) / len(labels)

    def reassigned(self, labels: Array) -> Array:
        """Moves rows to the cluster under which they are likeliest, for as long as that pays."""
        for _ in range(_MOST_ROUNDS):
            clusters = self._clusters(labels)
            if any(cluster.directions is None for cluster in clusters):
                break
            costs = [
                cluster.costs(self.rows, labels == label) for label, cluster in enumerate(clusters)
            ]
            moved = np.argmin(costs, axis=0)
            before = sum(cluster.length for cluster in clusters) / len(labels)
            if len(np.unique(moved)) < len(clusters) or self.length(moved) >= before:
                break
            labels = moved
        return labels

    def _clusters(self, labels: Array) -> list["_PpcaCluster"]:
        mean_variance = float(self.rows.var(axis=0).mean()) + 1e-30
        return [
            _PpcaCluster(self.rows[labels == label], len(labels), mean_variance)
            for label in np.unique(labels)
        ]


class _PpcaCluster:
    """Probabilistic PCA of one cluster, with the number of components that BIC chooses."""

    def __init__(self, rows: Array, total: int, mean_variance: float) -> None:
        n, size = rows.shape
        self.directions: Array | None = None
        self._log_inverse_share, self._centre = np.log(total / n), rows.mean(axis=0)
        self.length = float(n * (size / 2 * np.log(mean_variance) + self._log_inverse_share))
        if n < 4:
            return
        _, sigma, directions = np.linalg.svd(rows - self._centre, full_matrices=False)
        variances = sigma**2 / n + 1e-10 * mean_variance
        ranks = np.arange(min(size, n // 3))  # Each array below has an entry for each of these.
        unexplained = np.cumsum(variances[::-1])[::-1][ranks]
        noise = unexplained / (size - ranks) * n / (n - 1 - ranks)
        log_determinants = np.cumsum(np.log([1, *variances]))[ranks] + (size - ranks) * np.log(
            noise
        )
        parameters = ranks * (size - ranks / 2) + size
        lengths = (n * log_determinants + parameters * np.log(n)) / 2
        best = int(lengths.argmin())
        self.length = float(lengths[best] + n * self._log_inverse_share)
        self.directions, self._variances = directions[:best], variances[:best]
        self._noise, self._log_determinant = noise[best], log_determinants[best]

    def costs(self, rows: Array, own: Array) -> Array:
        """Negative log-likelihoods. A member is judged as if it had been left out of the fit."""
        assert self.directions is not None
        centred = rows - self._centre
        along = centred @ self.directions.T
        inside = np.square(along) @ (1 / self._variances)
        outside = np.square(centred - along @ self.directions).sum(axis=1) / self._noise
        leverage = own * np.minimum(inside / own.sum(), 0.999)
        distances = (inside + outside) / (1 - leverage)
        return np.asarray((distances + self._log_determinant) / 2 + self._log_inverse_share)
