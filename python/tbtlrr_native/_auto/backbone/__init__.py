"""Pretrained networks that turn a picture into vectors, and the cache of those vectors."""

from .dinov2 import Dinov2
from .embedder import EMBEDDING_RUN, BackboneOption, Embedder, backbone_from
from .function import Function
from .network import IMAGENET_MEAN, IMAGENET_STD, Backbone, BackboneUnavailableError
from .onnx_file import OnnxFile
