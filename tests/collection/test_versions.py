"""A picture is known through changes of its tags, and another version of it takes its class."""

import io
from pathlib import Path

import pytest
from PIL import Image

import tbtlrr_native as tb
from samples import needs_symlinks
from sorted_folder import add, counts, files, folder_of, move, places, sort, tag


@pytest.fixture(autouse=True)
def three_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(12))


def rated(stars):
    exif = Image.Exif()
    exif[0x4746] = stars
    return exif


@pytest.mark.parametrize("how", [[], ["--link"]])
def test_a_tagged_original_stays_where_it_was_put_even_if_it_is_renamed(how):
    sort("photos", "-k", "3", *how)
    move("0_0.png", "mine")
    sort()
    tag("photos/0_0.png")
    assert counts(sort()) == (0, 0, 0)
    tag("photos/0_0.png", "1 star")
    Path("photos/0_0.png").rename("photos/other.png")
    assert counts(sort()) == (0, 0, 0)
    assert (len(files()), places()["0_0.png"]) == (36, "mine")
    assert Path("sorted/mine/0_0.png").is_file()


@pytest.mark.parametrize("suffix", ["jpg", "webp", "tif"])
def test_other_formats_even_if_the_tagger_compresses_them_again(suffix):
    path = Path(f"photos/own.{suffix}")
    Image.open("photos/6_0.png").resize((64, 64), Image.Resampling.BICUBIC).rotate(30).save(path)
    sort("photos", "-k", "3")
    move(path.name, "mine")
    Image.open(io.BytesIO(path.read_bytes())).copy().save(path, exif=rated(5))
    assert sort()["new"] == 0
    assert (len(files()), places()[path.name]) == (37, "mine")


def test_a_jpegs_new_segment_makes_no_new_picture():
    Image.open("photos/6_0.png").rotate(30).save("photos/own.jpg")
    sort("photos", "-k", "3")
    raw, block = Path("photos/own.jpg").read_bytes(), rated(5).tobytes()
    segment = b"\xff\xe1" + (len(block) + 2).to_bytes(2, "big") + block
    Path("photos/starred.jpg").write_bytes(raw[:2] + segment + raw[2:])
    assert sort()["new"] == 0


def test_another_picture_under_an_old_name_is_new():
    Image.open("photos/6_0.png").rotate(30).save("photos/own.jpg")
    sort("photos", "-k", "3")
    Image.open("photos/7_0.png").rotate(30).save("photos/own.jpg")
    assert (sort()["new"], len(files())) == (1, 38)


def test_a_copy_that_is_tagged_renamed_and_moved_is_an_answer():
    sort("photos", "-k", "3")
    move("0_0.png", "mine")
    tag("sorted/mine/0_0.png")
    Path("sorted/mine/0_0.png").rename("sorted/mine/best.png")
    assert sort()["edits"] == {"named": ["mine"], "placed": 1, "deleted": 0, "restored": 0}


def enlarge(name, target):
    with Image.open(f"photos/{name}") as picture:
        large = picture.resize((64, 64), Image.Resampling.BICUBIC)
    large.save(f"photos/{target}")


def test_larger_versions_take_their_copies_classes_and_start_no_group():
    sort("photos", "-k", "3")
    move("0_0.png", places()["7_0.png"])
    sort()
    for number in range(6):
        enlarge(f"0_{number}.png", f"large {number}.png")
    assert counts(sort()) == (6, 0, 0)
    assert all(places()[f"large {n}.png"] == places()[f"0_{n}.png"] for n in range(6))
    assert places()["large 0.png"] == places()["7_0.png"]
    move("0_7.png", "other")
    sort()
    assert places()["large 0.png"] == places()["0_0.png"]


@needs_symlinks
def test_a_link_that_was_placed_follows_its_file():
    sort("photos", "-k", "3", "--link")
    move("0_0.png", places()["7_0.png"])
    sort()
    before = places()
    enlarge("0_0.png", "0_0.png")
    sort()
    assert places() == before


def test_not_a_copy_is_remembered_through_a_new_fit():
    enlarge("0_0.png", "large.png")
    assert sort("photos", "-k", "3")["near_copies"] == 1
    assert sort("--not-a-copy", "0_0")["near_copies"] == 0
    add(6, range(12, 20))
    assert sort()["near_copies"] == 0


@pytest.fixture
def fits(monkeypatch):
    """Lists the sizes of the fits."""
    sizes, fit = [], tb.AutoTBTLRR.fit
    monkeypatch.setattr(tb.AutoTBTLRR, "fit", lambda self, x: sizes.append(len(x)) or fit(self, x))
    for kind in (0, 6, 7):
        add(kind, range(12, 70))
    sort("photos", "-k", "3")
    return sizes


def test_a_few_new_pictures_are_filed_by_the_stored_model(fits):
    for kind in (0, 6, 7):
        add(kind, [70])
    enlarge("6_3.png", "large.png")
    move("6_3.png", places()["7_0.png"])
    summary = sort("--report", "report.html")
    assert (summary["new"], summary["near_copies"], fits) == (4, 1, [210])
    assert all(places()[f"{kind}_70.png"] == folder_of(kind).name for kind in (0, 6, 7))
    assert places()["large.png"] == places()["7_0.png"]
    add(0, [71, 72])
    assert (sort()["new"], fits) == (2, [210])
    for kind in (0, 6, 7):
        add(kind, [73, 74])
    assert (sort()["new"], fits) == (6, [210, 222])


def test_a_few_of_a_new_kind_call_for_a_fit(fits):
    add(4, range(10))
    assert (counts(sort()), fits) == ((10, 10, 0), [210, 220])
