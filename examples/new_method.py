"""A new method in one small class: the Schatten-p penalty, compared with the paper's eight."""

import numpy as np
from sklearn.datasets import load_digits

import tbtlrr_native as tb


class Schatten:
    """The sum of the singular values to the power p, which is nearer to the rank for p < 1."""

    def __init__(self, p: float) -> None:
        self.p = p

    def value(self, singular_values: np.ndarray) -> float:
        return float(np.sum(singular_values**self.p))

    def prox(self, singular_values: np.ndarray, step: float) -> np.ndarray:
        # Generalised soft thresholding (Zuo et al., 2013): zero up to a bar, then a fixed point.
        least = (2 * step * (1 - self.p)) ** (1 / (2 - self.p))
        is_kept = singular_values > least + step * self.p * least ** (self.p - 1)
        shrunk = np.where(is_kept, singular_values, 1)
        for _ in range(10):
            shrunk = np.where(is_kept, singular_values - step * self.p * shrunk ** (self.p - 1), 1)
        return shrunk * is_kept


digits = load_digits(n_class=4)
images, truth = digits.images[:120] / 16, digits.target[:120]
names = "LLRR", "IRFLLRR", "TS1LLRR", "ESCFE", "TLRR", "ETLRR", "BTLRR", "TBTLRR"
methods = {name: getattr(tb, name)(4) for name in names}
methods["Schatten-0.7"] = tb.TBTLRR(4, penalty=Schatten(0.7))

grids = {name: {"power": [2, 4, 8]} for name in methods}
found = tb.compare(methods, images, truth, grids=grids, noise={"sparse": [0.1]}, seeds=3)
print(found)  # found.save("table.tex") and found.save("curves.png") write it for a paper.
print(f"The new method's ACC on clean images: {found.results[8].scores['ACC'].mean():.2f}")
