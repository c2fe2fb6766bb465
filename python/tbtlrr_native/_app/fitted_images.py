"""The images that a model was fitted on, opened again."""

import warnings
from dataclasses import replace
from typing import Any, cast

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._base import Array, InputWarning, thread_count
from .._estimators import open_input
from .._io import ImageSet, NameFinder


def fitted_images(model: Any, X: Any) -> ImageSet:
    """Files are matched by their names."""
    check_is_fitted(model)
    opened = open_input(X, thread_count(model.n_jobs), model.verbose, model.image_shape_)
    images, count = cast(Array, opened.images), len(model.labels_)
    own = None if model.image_names_ is None else model.image_names_.tolist()
    if opened.data is None or own in (None, opened.data.names):
        if len(images) != count:
            raise ValueError(f"there are {len(images):,} images, but {count:,} were fitted")
        names = own or [str(index) for index in range(count)]
        return replace(opened.data or ImageSet(images, None, names), images=images)
    data, order = opened.data, NameFinder(opened.data.names).indices(own, "the input")
    if extra := len(images) - len(set(order)):
        message = f"{extra:,} image(s) that the model was not fitted on are left out"
        warnings.warn(message, InputWarning, stacklevel=3)
    labels, names = None if data.labels is None else data.labels[order], data.names
    return replace(
        data, images=images[np.array(order)], labels=labels, names=[names[i] for i in order]
    )
