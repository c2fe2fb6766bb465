"""Random edits, mishaps and kills. After them each picture is there once, where it was last put."""

import contextlib
import io
import itertools
import os
import random
import shutil
import time
from pathlib import Path

import pytest
from PIL import Image

from sorted_folder import add, files, snapshot, sort, tag
from tbtlrr_native._cli import main
from tbtlrr_native._store import State


class Killed(BaseException):
    pass


def run_until_killed(steps, monkeypatch):
    """Dies just before or just after one of the run's changes to the disk."""
    clock = itertools.count()

    def mortal(function):
        def call(*args, **options):
            if next(clock) == steps:
                raise Killed
            result = function(*args, **options)
            if next(clock) == steps:
                raise Killed
            return result

        return call

    with monkeypatch.context() as patch, contextlib.redirect_stdout(io.StringIO()):
        for name in ("rename", "replace", "mkdir", "rmdir", "symlink_to"):
            patch.setattr(Path, name, mortal(getattr(Path, name)))
        patch.setattr(State, "save", mortal(State.save))
        with contextlib.suppress(Killed):
            assert main(["sort", "--into", "sorted", "-j", "1"]) == 0


def shown(path):
    """Its pixels, or the bytes of what is no picture."""
    content = path.read_bytes()
    return Image.open(io.BytesIO(content)).tobytes() if content[1:4] == b"PNG" else content


class User:
    """Pictures are told apart by their names in `sorted`, which this user never changes."""

    def __init__(self, seed):
        self.random, self.numbers = random.Random(seed), itertools.count(12)
        self.placed, self.deleted, self.edited = {}, set(), {}
        self.originals = {path.name: shown(path) for path in files("photos") + files("disk")}

    def folders(self):
        return sorted(path for path in Path("sorted").iterdir() if path.name != ".tbtlrr")

    def move(self):
        file, new = self.random.choice(files()), Path(f"sorted/new {next(self.numbers)}")
        target = self.random.choice([new, *(f for f in self.folders() if f != file.parent)])
        if self.placed.get(file.name, (None, None))[1] != target:  # Moving it back is no answer.
            target.mkdir(exist_ok=True)
            file.rename(target / file.name)
            self.placed[file.name] = target, self.placed.get(file.name, (0, file.parent))[1]

    def rename_folder(self):
        old, new = self.random.choice(self.folders()), Path(f"sorted/name {next(self.numbers)}")
        old.rename(new)
        for name, ends in self.placed.items():
            self.placed[name] = tuple(new if end == old else end for end in ends)

    def delete(self):
        (file := self.random.choice(files())).unlink()
        self.deleted.add(file.name)

    def edit(self):
        content = (file := self.random.choice(files())).stem.encode() * next(self.numbers)
        file.unlink()
        file.write_bytes(content)
        self.edited[file.name] = shown(file)

    def add(self):
        kind, number = self.random.choice([0, 4, 6, 7]), next(self.numbers)
        add(kind, [number])
        self.originals[f"{kind}_{number}.png"] = shown(Path(f"photos/{kind}_{number}.png"))

    def rename_original(self):
        if file := self.filed_original():
            file.rename(file.with_name(f"was {file.name}"))

    def filed_original(self):
        names = {path.name for path in files()}
        return self.random.choice(
            [path for path in files("photos") if path.name in names] or [None]
        )

    def tag_original(self):
        if file := self.filed_original():
            tag(file, str(next(self.numbers)))

    def add_larger_version(self):
        if file := self.filed_original():
            large = Path(f"photos/large {next(self.numbers)}.png")
            Image.open(io.BytesIO(file.read_bytes())).resize((40 + next(self.numbers),) * 2).save(
                large
            )
            self.originals[large.name] = shown(large)

    def leave_clutter(self):
        (self.random.choice(self.folders()) / ".DS_Store").write_bytes(bytes(8))

    def plug_or_unplug(self):
        Path("disk").rename("away") if Path("disk").exists() else Path("away").rename("disk")

    def copy_to_another_disk(self):
        """Every inode and every date changes."""
        shutil.copytree("sorted", "copy", symlinks=True, copy_function=shutil.copy)
        shutil.rmtree("sorted")
        Path("copy").rename("sorted")

    def damage_state(self):
        state = Path("sorted/.tbtlrr/state.sqlite")
        content = state.read_bytes()
        state.write_bytes(content[: self.random.choice([0, 100, len(content) - 2000])])

    def give_bad_option(self):
        assert main(["sort", "--into", "sorted", "-j", "1", "--backbone", "nothing"]) == 1

    def give_old_answers(self):
        lines = "".join(
            f"{name},outdated\n" for name in self.placed if Path("photos", name).exists()
        )
        Path("old.csv").write_text(f"name,label\n{lines}")
        os.utime("old.csv", (time.time() - 1000,) * 2)
        sort("--answers", "old.csv")
        self.settle()

    def settle(self):
        """Once a run has seen a move, moving the picture back is an answer too."""
        self.placed = {name: (folder, None) for name, (folder, _) in self.placed.items()}


@pytest.mark.parametrize("seed", range(int(os.environ.get("TBTLRR_FUZZ_ROUNDS", 6))))
def test_nothing_is_lost(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(12))
    add(0, range(100, 103), "disk")
    sort("photos", "disk", "-k", "2", *["--link"] * (seed % 2))
    user = User(seed)
    acts = [user.move] * 3 + [user.add] * 2
    acts += [user.rename_folder, user.delete, user.edit, user.rename_original, user.tag_original]
    acts += [user.add_larger_version, user.leave_clutter, user.plug_or_unplug, user.give_bad_option]
    acts += [user.copy_to_another_disk, user.damage_state, user.give_old_answers]
    for _ in range(4):
        for _ in range(3):
            for act in user.random.choices(acts, k=3):
                act()
            originals = snapshot("photos")
            run_until_killed(user.random.randrange(30), monkeypatch)
            assert snapshot("photos") == originals
        if Path("away").exists():
            user.plug_or_unplug()
        sort()
        expected = user.originals | user.edited
        assert sorted((path.name, shown(path)) for path in files()) == sorted(
            item for item in expected.items() if item[0] not in user.deleted
        )
        for name, (folder, _) in user.placed.items():
            assert name in user.deleted or (folder / name).exists()
        user.settle()
        assert not any(Path("sorted/.tbtlrr/transit").iterdir())
