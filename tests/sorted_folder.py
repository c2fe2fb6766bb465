"""A user with a folder of pictures, a file manager and `tbtlrr sort`."""

import contextlib
import hashlib
import io
import json
import os
from collections import Counter
from pathlib import Path

from PIL import Image, PngImagePlugin

from samples import digits, save_picture
from tbtlrr_native._cli import main

KINDS = {kind: digits(200, classes=(kind,), scale=2)[0] for kind in (0, 4, 6, 7)}
DATE = 1_500_000_000


def add(kind, numbers, folder="photos"):
    for number in numbers:
        pixels = (255 * KINDS[kind][number]).astype("u1")
        os.utime(save_picture(Path(folder, f"{kind}_{number}.png"), pixels), (DATE, DATE))


def sort(*words, into="sorted"):
    """The command's summary."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["sort", *words, "--into", into, "--json", "-j", "1"]) == 0
    return json.loads(out.getvalue())


def refusal(capsys, *words):
    assert main(["sort", *words]) == 1
    return capsys.readouterr().err


def counts(summary):
    return summary["new"], summary["in_new_groups"], summary["moved"]


def tag(path, text="5 stars"):
    """As a photo manager does, in place."""
    with Image.open(path) as picture:
        pixels, about = picture.copy(), PngImagePlugin.PngInfo()
    about.add_text("Rating", text)
    pixels.save(path, "png", pnginfo=about)


def files(root="sorted"):
    found = (path for path in Path(root).rglob("*") if not path.is_dir())
    return sorted(
        path for path in found if ".tbtlrr" not in path.parts and path.name != ".DS_Store"
    )


def places(root="sorted"):
    """Each file's folder, by its name."""
    return {path.name: path.parent.relative_to(root).as_posix() for path in files(root)}


def folder_of(kind, root="sorted"):
    counts = Counter(place for name, place in places(root).items() if name.startswith(f"{kind}_"))
    return Path(root, counts.most_common(1)[0][0])


def move(name, folder):
    Path("sorted", folder).mkdir(exist_ok=True)
    Path("sorted", places()[name], name).rename(Path("sorted", folder, name))


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def snapshot(root):
    return {path: (digest(path), path.stat().st_mtime_ns) for path in files(root)}
