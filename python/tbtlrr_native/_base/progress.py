import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from tqdm import tqdm

from .. import _core

_T = TypeVar("_T")


class Progress:
    """One line on stderr that names the running stage and counts its steps, with the time left."""

    def __init__(self, verbose: object) -> None:
        self._verbose = bool(verbose)
        self._stage = ""
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def stage(self, name: str, total: int | None = None, unit: str = " steps") -> None:
        self.__exit__()
        self._stage = name
        if self._verbose:
            self._bar = tqdm(desc=name, total=total, unit=unit, leave=False, file=sys.stderr)

    def step(self, count: int = 1) -> None:
        if self._bar is not None:
            self._bar.update(count)

    def over(self, name: str, items: Iterable[_T], total: int, unit: str) -> Iterator[_T]:
        """A stage with a step for each item."""
        self.stage(name, total, unit)
        for item in items:
            yield item
            self.step()

    @property
    def solver_callback(self) -> Callable[[_core.Progress], None] | None:
        return self._solver_step if self._verbose else None

    def _solver_step(self, step: _core.Progress) -> None:
        stage = "denoising" if step.is_denoising else "solving"
        if stage != self._stage:
            self.stage(stage)
        self._bar.set_postfix_str(f"residual {step.residual:.1e}", refresh=False)
        self.step()
