"""What the backbones share that are built from their makers' weights."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..._base import Array
from .network import Backbone, import_extra
from .runtime import gpu_providers, session_for
from .weights import HubFile, checked

GraphBuilder = Callable[[Callable[[str], Array], bool], bytes]


@dataclass(frozen=True)
class Official(Backbone):
    folder: str | None = None  # Of the weights, where they are not to be downloaded.

    def _identity(self, file: HubFile, recipe: int) -> str:
        """Raise `recipe` when a change alters the vectors, so that cached ones are not used."""
        if self.folder and file.inside(self.folder).is_file():
            checked(file, self.folder)  # Other weights may not pass by the cache.
        return f"{self.name} {self.sha256} {recipe} {gpu_providers()}"

    def _opened(self, file: HubFile) -> Any:
        """The file's tensors, each read only when it is asked for."""
        safetensors = import_extra("safetensors")
        import_extra("onnx")  # Before any download, which would be in vain without it.
        return safetensors.safe_open(checked(file, self.folder), "numpy")

    def _session(self, file: HubFile, build: GraphBuilder) -> Any:
        def graph() -> bytes:
            with self._opened(file) as tensors:
                # The 8-bit products run on processors only.
                return build(tensors.get_tensor, not gpu_providers())

        return session_for((build, self.folder), graph)
