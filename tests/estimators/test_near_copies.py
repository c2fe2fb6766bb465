import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw, ImageFont

import tbtlrr_native as tb
from samples import digits, save_picture, smooth_images

PICTURES = [
    Image.fromarray(image).resize((96, 72), Image.Resampling.BICUBIC)
    for image in smooth_images(40, (12, 16, 3))
]
EXTRA = [
    Image.fromarray(image).resize((96, 72), Image.Resampling.BICUBIC)
    for image in smooth_images(3, (12, 16, 3), seed=1)
]


@pytest.fixture
def folder(tmp_path):
    for index, picture in enumerate(PICTURES):
        save_picture(tmp_path / f"in/img {index}.png", picture)
    return tmp_path / "in"


def keepers(folder, kind=tb.AutoTBTLRR, **options):
    model = kind(2, random_state=0, **options).fit(folder)
    pairs = zip(model.image_names_, model.image_names_[model.duplicate_of_], strict=True)
    return {name: keeper for name, keeper in pairs if name != keeper}


@pytest.mark.parametrize("options", [{"backbone": None}, {"kind": tb.LLRR}])
def test_the_keeper_has_the_most_pixels_and_then_bytes(folder, options):
    PICTURES[0].reduce(2).save(folder / "a small.png")
    PICTURES[1].save(folder / "a lossy.jpg", quality=60)
    assert keepers(folder, **options) == {"a small.png": "img 0.png", "a lossy.jpg": "img 1.png"}


def test_mirrored_and_turned_copies_are_found(folder):
    for turn in Image.Transpose:
        PICTURES[turn].transpose(turn).save(folder / f"{turn.name}.jpg", quality=80)
    assert keepers(folder, backbone=None) == {
        f"{t.name}.jpg": f"img {t.value}.png" for t in Image.Transpose
    }


def test_screenshots_that_differ_in_one_digit_are_not_copies(folder):
    for digit in range(6):
        shot = Image.new("RGB", (300, 600), "white")
        draw = ImageDraw.Draw(shot)
        draw.rectangle((0, 0, 300, 90), fill="teal")
        draw.text((40, 200), f"Paid: 1{digit}.50", "black", ImageFont.load_default(18))
        shot.save(folder / f"shot {digit}.png")
    shot.reduce(2).save(folder / "sent.jpg")
    assert keepers(folder, backbone=None) == {"sent.jpg": "shot 5.png"}


def test_a_name_for_copies_alone_takes_no_keeper():
    images = np.array([np.asarray(picture) for picture in [*PICTURES, *PICTURES[:3]]])
    model = tb.AutoTBTLRR(2, backbone=None, random_state=0).fit(images)
    for answers in ({}, {5: "a", 6: "b", 7: "c"}):
        model.answer([40, 41, *answers], ["spare", "spare", *answers.values()])
        assert np.flatnonzero(model.names_of(model.labels_) == "spare").tolist() == [40, 41]
        assert "spare" not in model.names_of(model.predict(images))
    assert model.answer([2], ["d"]).names_of(model.labels_)[42] == "d"


def test_a_keepers_answer_teaches_though_most_with_its_name_are_copies():
    images = np.array([np.asarray(picture) for picture in [*PICTURES, *PICTURES[:2]]])
    model = tb.AutoTBTLRR(2, backbone=None, random_state=0).fit(images)
    cluster = model.labels_ == model.labels_[9]
    model.answer([9, 40, 41], ["a", "a", "a"])
    assert set(model.names_of(model.labels_)[cluster]) == {"a"}


@pytest.mark.parametrize("chosen", ["asked", "exemplars", "cards"])
def test_clusters_are_named_through_their_keepers(tmp_path, chosen):
    images, _ = digits(200, scale=3)
    noise = np.random.default_rng(0).integers(-1, 2, (3, *images.shape))
    images = np.concatenate(20 + 220 * images + noise)
    model = tb.AutoTBTLRR(10, backbone=None, random_state=0).fit(images)
    clusters = model.labels_.astype(str)
    assert len(set(model.duplicate_of_)) == 200
    if chosen == "cards":
        lines = [f"{image},{name},cluster" for image, name in enumerate(clusters)]
        (tmp_path / "a.csv").write_text("\n".join(["name,label,given_to", *lines]))
        tb.apply_answers(model, tmp_path / "a.csv")
    else:
        shown = model.ask(10) if chosen == "asked" else model.exemplars_
        model.answer(shown, clusters[shown])
    assert model.names_of(model.labels_).tolist() == clusters.tolist()


@pytest.mark.parametrize("suffix", ["gif", "png", "webp", "mpo"])
def test_animations_are_copies_only_if_every_frame_is(folder, suffix):
    first, *others = EXTRA
    options = {"save_all": True, "quality": 95}
    for name, rest in (
        ("a", others[:1]),
        ("b", others[1:2]),
        ("longer", others[:2]),
        ("same", others[:1]),
    ):
        first.save(folder / f"{name}.{suffix}", append_images=rest, **options)
    first.save(folder / "still.png")
    assert keepers(folder, backbone=None) == {f"same.{suffix}": f"a.{suffix}"}


@pytest.mark.parametrize("channels", [2, 5])
def test_every_channel_counts(channels):
    images = smooth_images(30, (24, 24, channels))
    images[1], images[2] = images[0], images[0]
    images[2, 4:8, 4:8, -1] ^= 128
    found = tb.AutoTBTLRR(2, backbone=None, random_state=0).fit(images).duplicate_of_
    assert found[:3].tolist() == [0, 0, 2]


def from_a_camera():
    exif = Image.Exif()
    exif[0x010F] = "Camera"
    return exif


@pytest.mark.parametrize(
    ("made", "options"),
    [("png", {}), ("bmp", {}), ("jpg", {"quality": 100}), ("webp", {"lossless": True})],
)
@pytest.mark.parametrize("is_tagged", [False, True])
def test_a_file_is_kept_over_its_bulkier_conversion(folder, made, options, is_tagged):
    EXTRA[0].save(
        folder / "original.jpg", quality=70, **({"exif": from_a_camera()} if is_tagged else {})
    )
    with Image.open(folder / "original.jpg") as picture:
        picture.save(folder / f"conversion.{made}", **options)
    assert keepers(folder, backbone=None) == {f"conversion.{made}": "original.jpg"}


def test_a_cameras_file_is_kept_over_its_enlargement_but_its_thumbnail_is_not(folder):
    sharp = [Image.fromarray(image) for image in smooth_images(2, (72, 96, 3), seed=5)]
    sharp[0].save(folder / "camera.jpg", quality=95, exif=from_a_camera())
    with Image.open(folder / "camera.jpg") as picture:
        picture.resize((192, 144), Image.Resampling.BICUBIC).save(folder / "enlarged.png")
    sharp[1].save(folder / "stripped.png")
    sharp[1].reduce(2).save(folder / "thumbnail.jpg", quality=95, exif=from_a_camera())
    assert keepers(folder, backbone=None) == {
        "enlarged.png": "camera.jpg",
        "thumbnail.jpg": "stripped.png",
    }


def test_a_user_can_say_not_a_copy(folder, tmp_path):
    for index in (0, 1):
        PICTURES[index].reduce(2).save(folder / f"small {index}.png")
    model = tb.AutoTBTLRR(2, backbone=None, random_state=0).fit(folder)
    tb.save_model(model.not_a_copy(["small 0"]), tmp_path / "model.npz")
    model = tb.load_model(tmp_path / "model.npz")
    copies = model.image_names_[model.duplicate_of_ != np.arange(42)]
    assert copies.tolist() == ["small 1.png"]
    assert_array_equal(model.not_a_copy(["img 1"]).duplicate_of_, np.arange(42))
