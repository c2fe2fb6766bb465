"""Making, naming and merging classes. Only the state changes: the folders follow later."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Set

from ..._io import folded, safe_part
from ..._store import Folder, Picture, State


def wanted_path(name: str | None, number: int) -> str:
    return safe_part(name) if name else f"cluster_{number:02}"


def new_class(state: State, name: str | None = None) -> Folder:
    folder = state.add_folder("", name)
    folder.path = state.free_path(wanted_path(name, folder.id))
    return folder


def class_called(state: State, title: str) -> Folder | None:
    """Case does not count, unless two folders differ only in it."""
    alike = [f for f in state.folders.values() if folded(f.title) == folded(title)]
    return max(alike, key=lambda folder: folder.title == title, default=None)


def name_class(state: State, folder: Folder, name: str | None) -> Folder:
    """Merges it into another of that name. Returns the class that has the name."""
    other = class_called(state, name) if name else None
    if other is None or other is folder:
        folder.name, folder.needs_renaming = name, True
        return folder
    for picture in state.pictures.values():
        if picture.belongs_in == folder.id:
            picture.belongs_in = other.id
    folder.name = None  # An empty class without a name is cleared away.
    return other


def name_pictures(state: State, pictures: list[Picture], name: str | None) -> None:
    """Names a whole class; or makes a class of a part of one. This holds no picture in place."""
    keys, classes = {p.key for p in pictures}, {p.belongs_in for p in pictures}
    others = (p for p in state.pictures.values() if p.key not in keys and not p.is_left_out)
    if len(classes) == 1 and not any(picture.belongs_in in classes for picture in others):
        name_class(state, state.folders[classes.pop() or 0], name)
        return
    target = (class_called(state, name) if name else None) or new_class(state, name)
    for picture in pictures:
        picture.belongs_in = target.id


def place(state: State, pictures: Iterable[Picture], title: str) -> Folder:
    folder = class_called(state, title) or new_class(state, title)
    for picture in pictures:
        picture.belongs_in, picture.is_placed = folder.id, True
    return folder


def take_answers(state: State, answers: Mapping[str, str], typical: Set[str]) -> set[int]:
    """Places each picture, by its key. Returns the classes that have learned something.

    Answers within a class without a name first give it their commonest. If another class has that
    name, they merge only on the word of a `typical` picture: a lone odd one is just misplaced.
    """
    said: dict[int, list[str]] = defaultdict(list)
    for key in answers:
        number = state.pictures[key].belongs_in
        if number is not None and state.folders[number].name is None:
            said[number].append(key)
    only_naming = set()
    for number, keys in sorted(said.items(), key=lambda item: -len(typical & set(item[1]))):
        commonest, count = Counter(folded(answers[key]) for key in keys).most_common(1)[0]
        agreeing = [key for key in keys if folded(answers[key]) == commonest]
        other = class_called(state, answers[agreeing[0]])
        is_convincing = not typical.isdisjoint(agreeing) or count > max(1, len(keys) / 2)
        if other is None or (other.name is not None and is_convincing):
            name_class(state, state.folders[number], answers[agreeing[0]])
            only_naming.update(agreeing)
    taught = {key: place(state, [state.pictures[key]], name).id for key, name in answers.items()}
    return {number for key, number in taught.items() if key not in only_naming}
