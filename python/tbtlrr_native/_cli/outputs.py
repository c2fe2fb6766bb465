from contextlib import ExitStack
from pathlib import Path

from .._io import Staged


class Outputs(ExitStack):
    """Reserves each output before the work, and puts them all in place after it."""

    def __init__(self, *inputs: Path) -> None:
        super().__init__()
        self._inputs = [path.resolve() for path in inputs]
        self._staged: list[Staged] = []

    def reserve(self, target: Path, *, folder: bool = False) -> Path:
        place = target.resolve()
        if place in self._inputs or (folder and set(self._inputs) & set(place.parents)):
            raise ValueError(f"cannot write {target}: that would change the input")
        for other in (staged.target for staged in self._staged):
            if other == place or other in place.parents or place in other.parents:
                raise ValueError(f"cannot write {target}: it overlaps another output, {other}")
        self._staged.append(self.enter_context(Staged(target, folder=folder)))
        return self._staged[-1].path

    def abandon(self, reserved: Path) -> None:
        self._staged = [staged for staged in self._staged if staged.path != reserved]

    def commit(self) -> None:
        """One that is locked does not cost the others."""
        failures = []
        for staged in self._staged:
            try:
                staged.commit()
            except PermissionError as error:
                failures.append(str(error))
        if failures:
            raise PermissionError("; ".join(failures))
