import ctypes
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import settings

from samples import WORD_VECTORS, corner_backbone, need, photographs, save_picture
from tbtlrr_native._auto.backbone import Best, Dinov2, Siglip, runtime
from tbtlrr_native._auto.backbone.weights import DINOV2, SIGLIP, SIGLIP_TOKENIZER, checked

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the slow tests too")


def pytest_runtest_setup(item):
    if "slow" in item.keywords and not item.config.getoption("--slow"):
        pytest.skip("slow: run with --slow")


@pytest.fixture(autouse=True, scope="session")
def no_weights_and_a_scratch_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TBTLRR_WEIGHTS", str(tmp_path_factory.mktemp("no-weights")))
        patch.setenv("TBTLRR_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True, scope="module")
def no_network_left_loaded():
    """One that another file's test loaded would run without its weights."""
    runtime._SESSIONS.clear()


@pytest.fixture(autouse=True, scope="session")
def no_dask_cluster_under_wine():
    def skip(*_, **__):
        pytest.skip("Dask's scheduler waits for ever for Windows' coarse clock, which Wine lacks")

    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "win32" and hasattr(ctypes.cdll.ntdll, "wine_get_version"):
            for name in ("Client", "LocalCluster"):
                patch.setattr(f"distributed.{name}.__init__", skip)
        yield


@pytest.fixture
def network(monkeypatch, tmp_path):
    """Puts a stand-in where DINOv2's forward pass is, and lists the sizes that it is shown."""
    seen = []

    def tokens(_, pictures):
        seen.extend(picture.size for picture in pictures)
        return np.stack([corner_backbone(pictures)] * 2, axis=1)

    monkeypatch.setattr(Dinov2, "tokens", tokens)
    monkeypatch.setattr(Dinov2, "prepare", lambda _: None)
    monkeypatch.setattr(Dinov2, "identity", lambda self: self.name)
    monkeypatch.setenv("TBTLRR_CACHE", str(tmp_path / "cache"))
    return seen


@pytest.fixture
def siglip(network, monkeypatch):
    """Adds a stand-in that knows `photographs`' colours, and lists the texts that it reads."""
    read = []

    def tokens(_, pictures):
        return np.stack([corner_backbone(pictures)] * (Best.n_tokens - 2), axis=1)

    def vectors(_, texts, threads):
        read.extend(texts)
        return np.array([WORD_VECTORS[text.lower().split()[-1].rstrip(".")] for text in texts])

    monkeypatch.setattr(Siglip, "tokens", tokens)
    monkeypatch.setattr(Siglip, "_read", vectors)
    monkeypatch.setattr(Siglip, "prepare", lambda _: None)
    monkeypatch.setattr(Siglip, "identity", lambda self: self.name)
    return read


@pytest.fixture
def real_siglip(monkeypatch):
    need(find_spec("onnxruntime") and find_spec("tokenizers"), "ONNX Runtime and tokenizers")
    monkeypatch.delenv("TBTLRR_WEIGHTS")
    try:
        return [checked(file, None) for file in (DINOV2, SIGLIP, SIGLIP_TOKENIZER)]
    except OSError as error:
        need(False, f"weights: {error}")


@pytest.fixture
def photos(tmp_path):
    """A folder of `photographs`, with a sub-folder for each kind."""
    for index, (picture, label) in enumerate(zip(*photographs(), strict=True)):
        save_picture(tmp_path / f"photos/{label}/{index}.png", picture)
    return tmp_path / "photos"
