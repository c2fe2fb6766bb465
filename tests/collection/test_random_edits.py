"""Random edits, additions and kills, in which no picture and no answer may be lost."""

import contextlib
import io
import itertools
import random
from pathlib import Path

import pytest

from sorted_folder import add, digest, files, snapshot, sort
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


class User:
    """Pictures are told apart by their names in `sorted`, which this user never changes."""

    def __init__(self, seed):
        self.random, self.numbers = random.Random(seed), itertools.count(12)
        self.placed, self.deleted, self.edited = {}, set(), {}
        self.originals = {path.name: digest(path) for path in files("photos")}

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
        self.edited[file.name] = digest(file)

    def add(self):
        kind, number = self.random.choice([0, 4, 6, 7]), next(self.numbers)
        add(kind, [number])
        self.originals[f"{kind}_{number}.png"] = digest(Path(f"photos/{kind}_{number}.png"))

    def rename_original(self):
        shown = {path.name for path in files()}
        file = self.random.choice([path for path in files("photos") if path.name in shown])
        file.rename(file.with_name(f"was {file.name}"))


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_lost(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(12))
    sort("photos", "-k", "2", *["--link"] * (seed % 2))
    user = User(seed)
    acts = [user.move] * 3 + [user.add] * 2
    acts += [user.rename_folder, user.delete, user.edit, user.rename_original]
    for _ in range(4):
        for _ in range(3):
            for act in user.random.choices(acts, k=3):
                act()
            originals = snapshot("photos")
            run_until_killed(user.random.randrange(30), monkeypatch)
            assert snapshot("photos") == originals
        sort()
        expected = user.originals | user.edited
        assert sorted((path.name, digest(path)) for path in files()) == sorted(
            item for item in expected.items() if item[0] not in user.deleted
        )
        for name, (folder, _) in user.placed.items():
            assert name in user.deleted or (folder / name).exists()
        user.placed = {name: (folder, None) for name, (folder, _) in user.placed.items()}
        assert not any(Path("sorted/.tbtlrr/transit").iterdir())
