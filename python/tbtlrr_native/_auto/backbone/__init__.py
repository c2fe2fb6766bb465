"""Pretrained networks that turn a picture into vectors, and the cache of those vectors."""

from .best import BEST, SIGLIP_TOKEN, Best
from .dinov2 import Dinov2
from .embedder import EMBEDDING_RUN, BackboneOption, Embedder, backbone_from
from .function import Function
from .network import IMAGENET_MEAN, IMAGENET_STD, Backbone, BackboneUnavailableError
from .official import Official
from .onnx_file import OnnxFile
from .siglip import Siglip
