"""Mutated files are read whole, or refused by name. Raise TBTLRR_FUZZ_ROUNDS for a long run."""

import gzip
import io
import json
import os
import random
import struct
import tarfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

import tbtlrr_native as tb
from samples import smooth_images
from tbtlrr_native._io import read_sheet

ROUNDS = int(os.environ.get("TBTLRR_FUZZ_ROUNDS", "60"))
IMAGES, LABELS = smooth_images(12, (8, 8)), np.arange(12) % 3
VALUES = [None, True, -1, 0, 1, 3, 10**9, 10**30, 0.5, -1e308, float("nan"), "", "plain", [], {}]
PIECES = [*(bytes([c]) for c in b',;\t\n\r". -e0\0\xff\x7f'), b"\xef\xbb\xbf", b"nan", b"1e999"]


def mutated_bytes(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        start = rng.randrange(min(len(content), rng.choice([20, 300, 10**6])) + 1)
        piece = rng.choice([b"", rng.randbytes(1), rng.choice(PIECES), content[:start][-400:]])
        content[start : start + rng.choice([0, 1, len(piece), len(piece), 10**6])] = piece
    return bytes(content)


def mutated_json(value, rng):
    if not value or not isinstance(value, dict | list) or rng.random() < 0.05:
        return rng.choice([*VALUES, f"array{rng.randrange(12)}"])
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = mutated_json(value[key], rng)
    return value


def mutated_array(array, rng):
    poked = array.copy()
    if array.size:
        poked.flat[rng.randrange(array.size)] = np.array(rng.choice([-1, 1e9, 0])).astype(int)
    forms = [array[1:], array[:0], array.T, array.ravel(), array[..., :-1], array[None], poked]
    kinds = [array.astype(kind) for kind in ("i1", "f2", "c8", "?", "U3")]
    return rng.choice([*forms, *kinds, array * np.nan, array * 1e30])


def outcome_of(read, path):
    try:
        return read(path)
    except ValueError as error:
        message = str(error)
    assert path.name in message
    return None


@pytest.mark.filterwarnings("ignore::tbtlrr_native.InputWarning")  # A changed scale is warned of.
@pytest.mark.parametrize("name", ["auto", "table", "tbtlrr"])
@pytest.mark.parametrize("resaved", [False, True])
def test_model_files(name, resaved, tmp_path):
    source = Path(__file__).parents[1] / "data" / f"{name}_v1.npz"
    if resaved:
        tb.save_model(
            tb.load_model(source).answer([0, 1], ["a", "b"]), source := tmp_path / "new.npz"
        )
    with np.load(source) as archive:
        clean = dict(archive)
    refused = 0
    for seed in range(ROUNDS):
        rng, arrays = random.Random(seed), dict(clean)
        manifest = json.loads(arrays.pop("manifest").tobytes())
        if seed % 3:
            largest = ["taught"] * 4 if resaved else ["predictor"] * 2
            part = rng.choice([*largest, "fitted", "options", "version"])
            manifest[part] = mutated_json(manifest[part], rng)
        else:
            key = rng.choice(list(arrays))
            with np.errstate(all="ignore"):
                arrays[key] = mutated_array(arrays[key], rng)
        encoded = np.frombuffer(json.dumps(manifest).encode(), np.uint8)
        np.savez(tmp_path / "m.npz", manifest=encoded, **arrays)
        if (model := outcome_of(tb.load_model, tmp_path / "m.npz")) is None:
            refused += 1
            continue
        found = model.assign(np.random.default_rng(0).random((2, *model.image_shape_)))
        assert np.isfinite(found).all(), seed
        assert found.labels.max() <= model.labels_.max(), seed
    assert 0 < refused < ROUNDS


def written(save, **arrays):
    stream = io.BytesIO()
    save(stream, **arrays)
    return stream.getvalue()


def table(delimiter, header):
    rows = [[label, *(image / 4).flat] for label, image in zip(LABELS, IMAGES, strict=True)]
    rows = [["label", *range(64)]] * header + rows
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def jpeg_with_exif(stream):
    exif = Image.Exif()
    exif[0x112] = 6
    Image.fromarray(IMAGES[0]).save(stream, "jpeg", exif=exif)


def tar_of_pictures(stream):
    with tarfile.open(fileobj=stream, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for index in range(12):
            member, content = tarfile.TarInfo(f"{index}.jpg"), written(jpeg_with_exif)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def pyramids(stream):
    with tifffile.TiffWriter(stream) as file:
        for image in IMAGES:
            file.write(image, metadata=None)
            file.write(image[::2, ::2], subfiletype=1, metadata=None)


FILES = {
    "a.tar": written(tar_of_pictures),
    "a.tar.gz": gzip.compress(written(tar_of_pictures), mtime=0),
    "c.tif": written(pyramids),
    "a.tif": written(tifffile.imwrite, data=IMAGES, imagej=True, truncate=True),
    "b.tif": written(tifffile.imwrite, data=IMAGES, compression="zlib"),
    "c.csv": "".join(
        f'{i},"{image.ravel().tolist()}"\n' for i, image in enumerate(IMAGES)
    ).encode(),
    "a.csv": table(",", True).encode(),
    "b.csv": table(";", False).replace(".", ",").encode("utf-16"),
    "images-idx3-ubyte": b"\0\0\x08\x03" + struct.pack(">3I", *IMAGES.shape) + IMAGES.tobytes(),
    "a.npy": written(np.save, arr=IMAGES),
    "a.npz": written(np.savez_compressed, images=IMAGES, labels=LABELS),
    "a.mat": written(savemat, mdict={"fea": IMAGES.reshape(12, -1), "gnd": LABELS}),
}


@pytest.mark.parametrize("name", FILES)
def test_data_files(name, tmp_path):
    path = tmp_path / name
    path.write_bytes(FILES[name])
    assert tb.load_images(path).images.shape == IMAGES.shape
    for seed in range(ROUNDS // 6 if name == "a.mat" else ROUNDS):  # Each of those is a process.
        path.write_bytes(mutated_bytes(FILES[name], random.Random(seed)))
        if (data := outcome_of(tb.load_images, path)) is not None:
            assert len(data.images) == len(data.names) > 0, seed
            assert data.labels is None or len(data.labels) == len(data.names), seed


def test_lists_of_paths(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.jpg").write_bytes(written(jpeg_with_exif))
    for seed in range(ROUNDS):
        content = mutated_bytes(b'path\na.jpg\n"b.jpg"\n', random.Random(seed))
        (tmp_path / "list.txt").write_bytes(content)
        with suppress(ValueError):  # It names the list, or the picture that is missing.
            data = tb.load_images(tmp_path / "list.txt")
            assert len(data.images) == len(data.names) > 0, seed


def test_answers_and_exif(tmp_path):
    sheet, picture, names = tmp_path / "a.csv", tmp_path / "a.jpg", ["a.png", "b/c.png"]
    for seed in range(5 * ROUNDS):
        sheet.write_bytes(
            mutated_bytes(b'name,label\na.png,cat\n"b/c.png","d, e"\n', random.Random(seed))
        )
        if (found := outcome_of(partial(read_sheet, names=names), sheet)) is not None:
            assert found.labels.keys() <= {0, 1}, seed
        picture.write_bytes(mutated_bytes(written(jpeg_with_exif), random.Random(seed)))
        if (data := outcome_of(partial(tb.load_images, size=8), picture)) is not None:
            assert len(data.images) == 1, seed
