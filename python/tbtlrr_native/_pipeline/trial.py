"""Steps 1 to 3 together, with a trial on a small sample of whether the backbone helps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from .._backbone import BackboneUnavailableError
from .._features import Recipe
from .._graph import Cutter, first_guess
from .._support import Progress, is_auto
from .landmarks import Draw, Landmarks
from .settings import Settings
from .solving import Candidate, solve_views
from .views import ViewChoice, backbone_views, choose_views, known_views
from .weighing import merit_at, merits, weigh

# The trial's images, and their least for each cluster. More decide better, and each takes as long
# as a hundred do in the built-in views.
_TRIAL, _TRIAL_PER_CLUSTER = 300, 6
# Large grey images are first judged on this many, so that photographs are not all decoded twice.
_GLANCE, _GLANCE_PER_CLUSTER, _LARGE_SIDE = 500, 20, 80
_SMALLEST_SIDE = 24  # A smaller image has too little for the backbone to see.
# The built-in views' shortfall from which the backbone is tried. Aligned grey sets stay under the
# first. Colour objects can split well by viewpoint, and still be sorted wrongly.
_GREY_DOUBT, _COLOUR_DOUBT = 0.15, 0.02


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

    def solve(count: int, pixels: bool, tokens: bool, settings: Settings = settings) -> Solved:
        landmarks = draw.landmarks(count, pixels=pixels, tokens=tokens)
        choice = choose_views(landmarks, known, settings)
        return Solved(landmarks, choice, solve_views(landmarks, choice, settings, progress))

    def merits_of(solved: Solved) -> dict[str, float]:
        count = settings.n_clusters or first_guess(len(solved.landmarks.indices))
        return merits(solved.candidates, count, cutter)

    everything, shape, k = len(draw), draw.image_shape, settings.n_clusters or 1
    if (fixed := _fixed_sources(shape, known, settings)) is not None:
        return solve(everything, *fixed)

    trial = min(max(_TRIAL, _TRIAL_PER_CLUSTER * k), everything)
    glance = everything
    if shape[0] * shape[1] > _LARGE_SIDE**2:
        glance = trial if shape[2:] == (3,) else min(max(_GLANCE, _GLANCE_PER_CLUSTER * k), glance)
    built_in, missing = solve(glance, True, False), ""
    doubt = _COLOUR_DOUBT if "colour" in built_in.candidates else _GREY_DOUBT
    if max(merits_of(built_in).values()) < merit_at(doubt):
        try:
            theirs = merits_of(solve(trial, False, True, replace(settings, beta="auto")))
        except BackboneUnavailableError as error:
            missing = str(error)
        else:
            ours = merits_of(built_in if trial == glance else solve(trial, True, False))
            kept = weigh(ours | theirs).keys()
            if kept & theirs.keys():
                del built_in
                return solve(everything, bool(kept & ours.keys()), True)
    solved = built_in if glance == everything else solve(everything, True, False)
    return replace(solved, missing=missing)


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
    tuned = (
        bool(settings.denoise)
        or isinstance(settings.beta, Mapping)
        or not is_auto(settings.tube_axis)
    )
    if forced:
        return tuned, True
    if settings.embedder is None or tuned or settings.n_clusters == 1:
        return True, False
    return (True, False) if len(shape) == 1 or min(shape[:2]) < _SMALLEST_SIDE else None
