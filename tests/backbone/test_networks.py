"""The real forward passes. Those that need DINOv2's weights are skipped without a network."""

import itertools
import os
from functools import partial
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sklearn.datasets import load_sample_images

import tbtlrr_native as tb
from samples import cosines, need, photographs, scenes
from tbtlrr_native._auto.backbone import Dinov2
from tbtlrr_native._auto.backbone.dinov2_graph import MIDDLE_LAYER, build_graph, graph_inputs
from tbtlrr_native._auto.backbone.network import import_extra, standardised
from tbtlrr_native._auto.backbone.runtime import session_for
from tbtlrr_native._auto.backbone.weights import DINOV2, SIGLIP, SIGLIP_TOKENIZER, checked

SCENES = [Image.fromarray(image) for image in load_sample_images().images]


@pytest.fixture(autouse=True)
def extra():
    need(find_spec("onnxruntime"), "ONNX Runtime")


@pytest.fixture
def real_weights(monkeypatch):
    monkeypatch.delenv("TBTLRR_WEIGHTS")
    try:
        return checked(DINOV2, None)
    except OSError as error:
        need(False, f"weights: {error}")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # Those of PyTorch and transformers.
def test_forward_pass_agrees_with_transformers(real_weights):
    need(find_spec("transformers"), "transformers")
    import torch
    from safetensors.numpy import load_file
    from transformers import AutoModel

    theirs = AutoModel.from_pretrained(DINOV2.repository, revision=DINOV2.revision).eval()
    exact = session_for("exact", lambda: build_graph(load_file(real_weights).get, quantise=False))
    for name, picture in itertools.product(
        ("dinov2", "dinov2-fast", "dinov2-fine"), (SCENES[0], SCENES[1].rotate(90, expand=True))
    ):
        pixels = standardised(Dinov2(name).resized(picture))
        with torch.inference_mode():
            run = theirs(torch.tensor(pixels).permute(2, 0, 1)[None], output_hidden_states=True)
            middle = theirs.layernorm(run.hidden_states[MIDDLE_LAYER])[0, 1:].mean(dim=0)
        expected = np.stack([run.pooler_output[0].numpy(), middle.numpy()])
        assert_allclose(exact.run(None, graph_inputs(pixels))[0][0], expected, atol=2e-3)
        assert cosines(Dinov2(name).tokens([picture])[0], expected).min() > 0.97


def test_a_vector_depends_on_its_picture_alone(real_weights):
    pictures = [*SCENES, *photographs(1)[0]]
    embed = partial(tb.embed_images, backbone="dinov2-fast")
    together = embed(pictures, n_jobs=2)
    assert together.shape == (5, 384)
    assert_array_equal(embed(pictures[::-1], n_jobs=1, cache=False), together[::-1])
    assert_array_equal(embed(np.asarray(SCENES[1])[None], cache=False)[0], together[1])
    assert_array_equal(embed(pictures), together)


def test_crops_of_two_scenes_are_told_apart_with_weights_from_a_folder(real_weights):
    model = tb.AutoTBTLRR(2, backbone=real_weights.parent)
    labels = model.fit_predict(scenes())
    assert tb.metrics.accuracy(np.repeat([0, 1], 6), labels) == 1


@pytest.mark.parametrize("official", [DINOV2, SIGLIP, SIGLIP_TOKENIZER], ids=lambda f: f.megabytes)
def test_damaged_files_are_fetched_again_and_never_used(official, tmp_path, monkeypatch, capsys):
    hub, file, downloads = import_extra("huggingface_hub"), official.inside(tmp_path), []
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(b"cut short")
    with pytest.raises(OSError, match="is damaged"):
        checked(official, str(tmp_path))
    monkeypatch.delenv("TBTLRR_WEIGHTS")
    monkeypatch.setattr(hub.constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr(hub, "try_to_load_from_cache", lambda *_, **__: str(file))
    monkeypatch.setattr(hub, "get_hf_file_metadata", lambda *_, **__: None)
    monkeypatch.setattr(hub, "hf_hub_download", lambda *_, **given: downloads.append(given) or file)
    with pytest.raises(OSError, match="is damaged"):
        checked(official, None)
    assert [(d["revision"], d["force_download"]) for d in downloads] == [(official.revision, True)]
    assert f"{official.name}, {official.megabytes} MB" in capsys.readouterr().err

    monkeypatch.setattr(hub, "get_hf_file_metadata", lambda *_, **__: 1 / 0)
    with pytest.raises(OSError, match=r"not be downloaded \(ZeroDivisionError.*TBTLRR_WEIGHTS"):
        checked(official, None)
    assert len(downloads) == 1  # A hub that does not answer is not asked again.


def test_the_fine_network_sees_more_patches():
    square = Image.new("RGB", (500, 500))
    sizes = [Dinov2(name).resized(square).size for name in ("dinov2", "dinov2-fine")]
    assert sizes == [(224, 224), (308, 308)]


def test_the_runtime_is_told_not_to_report_to_its_maker(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    import_extra("onnxruntime")
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"
