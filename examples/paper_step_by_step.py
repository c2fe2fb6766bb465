"""The paper's method on scikit-learn's digits, one step at a time."""

import numpy as np
from sklearn.cluster import spectral_clustering
from sklearn.datasets import load_digits

import tbtlrr_native as tb
from tbtlrr_native.algebra import learn_basis, singular_values, t_product

digits = load_digits(n_class=5)
images, truth = digits.images[:300] / 16, digits.target[:300]

# 1. Each image is a lateral slice of the tensor X, so its rows are the tubes.
x = images.transpose(1, 0, 2)

# 2. Learn the transform along the tubes. It gathers the energy into the first slices.
basis = learn_basis(x)
energy = np.sum(singular_values(x, basis) ** 2, axis=0)
print("Each transformed slice's share of the energy:", np.round(energy / energy.sum(), 2))

# 3. Denoise X by tensor robust PCA, which gives the dictionary D.
d = tb.TRPCA(basis=basis).fit_transform(images).transpose(1, 0, 2)

# 4. Solve X = D * Z + L * D + E + N by ADMM. `fit` repeats step 3, and also does 5 and 6.
model = tb.TBTLRR(5, lam=1, beta=0.01, power=8, basis=basis, random_state=0).fit(images)
z, latent = model.coefficients(), t_product(*model.l_factors_, basis)
noise = (model.sparse_noise_ + model.dense_noise_).transpose(1, 0, 2)
residual = x - t_product(d, z, basis) - t_product(latent, d, basis) - noise
print(f"After {model.n_iter_} iterations the largest residual is {np.abs(residual).max():.0e}")

# 5. Fuse the slices of |Z|, each weighted by the share of it that lies on the diagonal.
weights = np.trace(np.abs(z)) / np.abs(z).sum(axis=(0, 1))
fused = np.abs(z) @ (weights / weights.sum())
fused = (fused + fused.T) / 2

# 6. Sharpen: raise the cosines between the rows of U sqrt(S) to a power. Then cut spectrally.
u, s, _ = np.linalg.svd(fused)
rows = u * np.sqrt(s)
rows /= np.linalg.norm(rows, axis=1, keepdims=True)
affinity = np.abs(rows @ rows.T) ** 8
labels = spectral_clustering(affinity, n_clusters=5, random_state=0)

difference = np.abs(affinity - model.affinity_matrix_).max()
print(f"The largest difference from the estimator's affinity is {difference:.0e}")
print(f"ACC: {tb.metrics.accuracy(truth, labels):.2f}")
