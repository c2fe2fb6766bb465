"""What the user asked for, checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..._base import check_weight, is_auto
from ..backbone import Embedder

SUBSPACES = "subspaces"  # A table's view that has a cut of its own, and so joins no other.


@dataclass(frozen=True)
class Settings:
    """None, or "auto" where None has a meaning, leaves a choice to the data."""

    n_clusters: int | None = None
    views: str | Sequence[str] | Mapping[str, float] = "auto"
    beta: str | float | Mapping[str, float] = "auto"
    tube_axis: str | None = "auto"
    denoise: bool | None = None
    n_neighbors: int | None = None
    max_landmarks: int = 10_000
    threads: int = 1
    embedder: Embedder | None = None
    backbone_is_forced: bool = False  # If not, it is used only where a trial shows that it helps.

    @property
    def only_subspaces(self) -> bool:
        return isinstance(self.views, list | tuple | Mapping) and list(self.views) == [SUBSPACES]

    def view_names(self, known: Collection[str]) -> list[str] | None:
        if is_auto(self.views):
            return None
        names = list(self.views) if isinstance(self.views, list | tuple | Mapping) else []
        if not names or not all(isinstance(name, str) and name in known for name in names):
            raise ValueError(
                f"views is {self.views!r}, but for this input it must be 'auto' or a list of "
                f"some of {list(known)}"
            )
        return names

    def fixed_weights(self) -> dict[str, float]:
        if not isinstance(self.views, Mapping):
            return {}
        given = {name: check_weight(f"views[{name!r}]", w) for name, w in self.views.items()}
        if given.pop(SUBSPACES, None) and given:
            raise ValueError(f"views gives {SUBSPACES!r} a weight, but it cannot join other views")
        return {name: weight / sum(given.values()) for name, weight in given.items()}

    def betas(self, names: Collection[str]) -> dict[str, float]:
        if is_auto(self.beta):
            return {}
        if not isinstance(self.beta, Mapping):
            return dict.fromkeys(names, check_weight("beta", self.beta))
        if unknown := [name for name in self.beta if name not in names]:
            raise ValueError(f"beta is given for {unknown}, but the views are {list(names)}")
        return {name: check_weight(f"beta[{name!r}]", value) for name, value in self.beta.items()}
