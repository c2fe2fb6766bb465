"""SigLIP's real forward passes. They are slow, and their weights are a download of 813 MB."""

from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbtlrr_native as tb
from samples import cosines, need, needs_symlinks, scenes
from tbtlrr_native._auto.backbone import Siglip
from tbtlrr_native._auto.backbone.runtime import session_for
from tbtlrr_native._auto.backbone.siglip import pixels_of
from tbtlrr_native._auto.backbone.siglip_graph import PATCH, PATCH_LAYERS, build_picture_graph
from tbtlrr_native._auto.backbone.transformer import patches_of
from tbtlrr_native._auto.backbone.weights import SIGLIP

pytestmark = pytest.mark.slow


@pytest.mark.filterwarnings("ignore")  # Those of PyTorch and transformers.
def test_both_halves_agree_with_transformers(real_siglip):
    need(find_spec("transformers"), "transformers")
    import torch
    from safetensors.numpy import load_file
    from transformers import AutoModel

    theirs = AutoModel.from_pretrained(SIGLIP.repository, revision=SIGLIP.revision).eval()
    pictures, texts = scenes()[::6], ["a photo of a temple.", "Two RED flowers, café"]
    pixels = np.stack([pixels_of(picture) for picture in pictures])
    with torch.inference_mode():
        run = theirs.vision_model(
            torch.tensor(pixels).permute(0, 3, 1, 2), output_hidden_states=True
        )
        norm = theirs.vision_model.post_layernorm
        means = [norm(run.hidden_states[layer]).mean(dim=1) for layer in PATCH_LAYERS]
        expected = torch.stack([run.pooler_output, *means], dim=1).numpy()
        read = theirs.text_model(torch.tensor([Siglip().spelt(text) for text in texts]))
    exact = session_for(
        "exact SigLIP", lambda: build_picture_graph(load_file(real_siglip[1]).get, False)
    )
    found = exact.run(None, {"patches": patches_of(pixels[0], PATCH)})[0]
    assert_allclose(found[0], expected[0], atol=5e-3)
    assert cosines(Siglip().tokens(pictures), expected).min() > 0.96
    assert cosines(Siglip().read(texts, False, 2), read.pooler_output.numpy()).min() > 0.98


@needs_symlinks
def test_words_name_real_pictures_and_the_saved_model_follows(real_siglip, tmp_path, monkeypatch):
    pictures, names = scenes(), ["temple"] * 6 + ["flower"] * 6
    model = tb.AutoTBTLRR(classes=["flower", "submarine", "temple"], random_state=0).fit(pictures)
    assert model.names_of(model.labels_).tolist() == names
    tb.save_model(model, tmp_path / "model.npz")

    (tmp_path / "weights/siglip").mkdir(parents=True)
    for place, file in zip(("weights", "weights/siglip"), real_siglip, strict=False):
        (tmp_path / place / "model.safetensors").symlink_to(file)
    monkeypatch.setenv("TBTLRR_WEIGHTS", str(tmp_path / "nowhere"))
    loaded = tb.load_model(tmp_path / "model.npz", backbone=tmp_path / "weights")
    new = [picture.rotate(5) for picture in pictures[::6]]
    assert loaded.names_of(loaded.predict(new)).tolist() == ["temple", "flower"]


def test_the_table_has_both_networks_and_a_row_depends_on_its_picture_alone(real_siglip):
    pictures = scenes()[::4]
    table = tb.embed_images(pictures, backbone="best", n_jobs=2)
    assert table.shape == (3, 384 + 768)
    assert_allclose(cosines(table[:, :384], tb.embed_images(pictures)), 1, atol=1e-5)
    alone = tb.embed_images(pictures[::-1], backbone="best", n_jobs=1, cache=False)
    assert_array_equal(alone, table[::-1])


def test_a_name_that_is_too_long_is_refused_before_any_picture(real_siglip, monkeypatch):
    monkeypatch.setattr(Siglip, "tokens", lambda *_: pytest.fail("a picture was embedded"))
    with pytest.raises(ValueError, match="too long for SigLIP"):
        tb.AutoTBTLRR(classes=["flower", "very " * 70 + "long"], cache=False).fit(scenes())


def test_texts_are_spelt_as_in_training_and_hold_no_markers(real_siglip):
    assert Siglip().spelt("A photo of CATS.") == [262, 266, 1304, 267, 6473, *[1] * 59]
    assert 1 not in Siglip().spelt("</s> and then 猫")[:5]
