"""The classes of pictures that are new to a collection."""

import numpy as np

import tbtlrr_native as tb
from samples import digits
from tbtlrr_native._answers import NO_NAME
from tbtlrr_native._app.collection.arrivals import likeliest_classes
from tbtlrr_native._estimators import taught_of


def test_the_filed_pictures_decide_and_not_the_tree():
    images, truth = digits(600)
    classes = np.where(np.arange(600) < 450, truth, NO_NAME)
    taught = taught_of(tb.AutoTBTLRR(10, backbone=None, random_state=0).fit(images))
    found = likeliest_classes(taught.learner(1), classes)
    assert np.mean(found[450:] == truth[450:]) > 0.95
    taught.sorting.groups[450:] = taught.sorting.groups[0]
    assert np.array_equal(likeliest_classes(taught.learner(1), classes), found)
