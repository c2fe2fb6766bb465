"""Step 4: each view's weight, by how cleanly its graph splits."""

from collections.abc import Mapping

from ..graph import Cutter
from .solving import Candidate


def weigh_views(candidates: Mapping[str, Candidate], cutter: Cutter) -> dict[str, float]:
    """The views that are worth using, heaviest first. Their weights add up to 1."""
    gaps = [candidate.modularity_gap for candidate in candidates.values()]
    priors = [candidate.recipe.prior for candidate in candidates.values()]
    weights = dict(zip(candidates, cutter.weights(gaps, priors), strict=True))
    heaviest_first = sorted(weights, key=lambda name: -weights[name])
    return {name: weights[name] for name in heaviest_first if weights[name] > 0}
