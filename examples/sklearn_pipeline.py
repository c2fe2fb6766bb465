"""Cluster embeddings at the end of a scikit-learn pipeline.

PCA of the digits stands in for your own network. For photographs, `tb.embed_images` gives DINOv2's.
"""

from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline

import tbtlrr_native as tb

pixels, truth = load_digits(return_X_y=True)
fitted, new, _, new_truth = train_test_split(pixels, truth, random_state=0)

for clusterer in (KMeans(10, n_init=10, random_state=0), tb.AutoTBTLRR(10, random_state=0)):
    pipeline = make_pipeline(PCA(30, random_state=0), clusterer).fit(fitted)
    score = tb.metrics.accuracy(new_truth, pipeline.predict(new))
    print(f"{type(clusterer).__name__}, ACC on new images: {score:.2f}")
