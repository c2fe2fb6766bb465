"""Pretrained networks that turn a picture into vectors, and the cache of those vectors."""

from .dinov2 import Dinov2
from .embedder import EMBEDDING_RUN, BackboneOption, Embedder, backbone_from
from .network import Backbone, BackboneUnavailableError
from .onnx_file import OnnxFile

__all__ = [
    "EMBEDDING_RUN", "Backbone", "BackboneOption", "BackboneUnavailableError", "Dinov2", "Embedder",
    "OnnxFile", "backbone_from",
]  # fmt: skip
