"""Steps 1 to 3 together, with a trial on a small sample of whether the backbone helps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..._base import Progress, is_auto
from ..backbone import BackboneUnavailableError
from ..features import SMALLEST_DETAILED_SIDE, WORKING_SIDE, Recipe
from ..graph import Cutter
from .landmarks import FEWEST_PER_CLUSTER, Draw, Landmarks
from .settings import Settings
from .solving import Candidate, solve_views, weigh_views
from .views import ViewChoice, backbone_views, choose_views, known_views

# More images decide better, and each takes as long as a hundred do in the built-in views.
_TRIAL_SIZE = 300
# The built-in views' modularity gap from which the backbone is tried. Aligned grey sets stay under
# the first. Colour objects can split well by viewpoint, and still be sorted wrongly.
_BACKBONE_GAP_GREY, _BACKBONE_GAP_COLOUR = 0.15, 0.02


class BackboneWarning(UserWarning):
    """The backbone might have helped, but could not be had."""


@dataclass(frozen=True)
class Solved:
    landmarks: Landmarks
    choice: ViewChoice
    candidates: dict[str, Candidate]
    missing: str = ""  # Why the backbone was wanted and not used.


def solve_best_views(draw: Draw, settings: Settings, cutter: Cutter, progress: Progress) -> Solved:
    known = known_views(draw.image_shape, settings)

    def solve(count: int, *, pixels: bool, tokens: bool, settings: Settings = settings) -> Solved:
        landmarks = draw.landmarks(count, pixels=pixels, tokens=tokens)
        choice = choose_views(landmarks, known, settings)
        return Solved(landmarks, choice, solve_views(landmarks, choice, settings, cutter, progress))

    if (fixed := _fixed_sources(draw.image_shape, known, settings)) is not None:
        return solve(len(draw), pixels=fixed[0], tokens=fixed[1])

    trial_size, precheck_size = _sample_sizes(draw, settings)
    built_in, missing = solve(precheck_size, pixels=True, tokens=False), ""
    if _splits_poorly(built_in.candidates, cutter):
        own_betas = replace(settings, beta="auto")
        try:
            theirs = solve(trial_size, pixels=False, tokens=True, settings=own_betas).candidates
        except BackboneUnavailableError as error:
            missing = str(error)
        else:
            is_same = trial_size == precheck_size
            ours = built_in if is_same else solve(trial_size, pixels=True, tokens=False)
            kept = weigh_views(ours.candidates | theirs, cutter).keys()
            if kept & theirs.keys():
                del built_in
                return solve(len(draw), pixels=bool(kept & ours.candidates.keys()), tokens=True)
    if precheck_size < len(draw):
        built_in = solve(len(draw), pixels=True, tokens=False)
    return replace(built_in, missing=missing)


def _sample_sizes(draw: Draw, settings: Settings) -> tuple[int, int]:
    """Of the backbone's trial, and of the look at the built-in views that comes before it.

    That look reads as many values as a trial of large colour pictures has. So it takes in all of a
    set of small images, and photographs are not all decoded twice.
    """
    trial = max(_TRIAL_SIZE, FEWEST_PER_CLUSTER * (settings.n_clusters or 1))
    height, width, *channels = draw.image_shape
    values = min(height * width, WORKING_SIDE**2) * math.prod(channels)
    precheck = max(trial, trial * 3 * WORKING_SIDE**2 // values)
    return min(trial, len(draw)), min(precheck, len(draw))


def _splits_poorly(candidates: Mapping[str, Candidate], cutter: Cutter) -> bool:
    heaviest = candidates[next(iter(weigh_views(candidates, cutter)))]
    bar = _BACKBONE_GAP_COLOUR if "colour" in candidates else _BACKBONE_GAP_GREY
    # A prior weighs as much as a gap that is wider by its root.
    root: float = heaviest.recipe.prior ** (1 / cutter.options.weight_exponent)
    return heaviest.modularity_gap > bar * root


def _fixed_sources(
    shape: tuple[int, ...], known: Mapping[str, Recipe], settings: Settings
) -> tuple[bool, bool] | None:
    """Whether pixels and tokens are read, if the options and the input leave no choice."""
    names, forced = settings.view_names(known), settings.backbone_is_forced
    if forced and len(shape) == 1:
        raise ValueError("backbone is given, but the input is a table of features, not images")
    if names is not None:
        kinds = {known[name].features.reads_tokens for name in names}
        if forced and True not in kinds:
            raise ValueError(
                f"views is {settings.views!r}, but with this backbone it must have one of "
                f"{list(backbone_views(settings))}"
            )
        return False in kinds, True in kinds
    # Options that only the built-in views have would be ignored if those were dropped.
    tuned = bool(settings.denoise) or not is_auto(settings.tube_axis)
    tuned |= isinstance(settings.beta, Mapping)
    if forced:
        return tuned, True
    is_detailed = len(shape) > 1 and min(shape[:2]) >= SMALLEST_DETAILED_SIDE
    return None if is_detailed and settings.embedder is not None and not tuned else (True, False)
