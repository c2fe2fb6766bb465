import numpy as np
import pytest
from matplotlib.figure import Figure

import tbtlrr_native as tb
from samples import digits

IMAGES, TRUTH = digits(45, classes=(0, 6, 7))


@pytest.mark.parametrize("estimator", [tb.AutoTBTLRR, tb.TBTLRR])
def test_plots_show_the_model(estimator):
    model = estimator(3, random_state=0).fit(IMAGES)

    def draw(plot, *arguments):
        return plot(*arguments, ax=Figure().subplots())

    matrix = draw(tb.plots.affinity, model).images[0].get_array()
    order = np.sort(model.labels_)
    same = order == order[:, None]
    assert matrix[same].mean() > 1.2 * matrix[~same].mean()
    counts = draw(tb.plots.confusion, TRUTH, model.labels_).images[0].get_array()
    assert np.trace(counts) / 45 == tb.metrics.accuracy(TRUTH, model.labels_)
    assert len(draw(tb.plots.cluster_map, model).collections[0].get_offsets()) == 45
    assert len(draw(tb.plots.contact_sheet, model, IMAGES, 1).images) == 16
    worst = draw(tb.plots.outliers, model, IMAGES).images[0].get_array()[..., 0]
    assert np.abs(worst / 255 - IMAGES[model.outlier_score_.argmax()]).max() < 0.01
    curves = draw(tb.plots.convergence, model).lines
    assert len(curves) == (2 if estimator is tb.TBTLRR else 0)
    assert all(curve.get_ydata()[-1] < 1e-3 for curve in curves)
