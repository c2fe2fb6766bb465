"""Each thing that a user can say about the classes, as entries in the ledger.

Only the state changes: the folders follow later.
"""

import time
from collections import Counter
from collections.abc import Iterable, Sequence

from ..._answers import CLUSTER, IMAGE, Answer
from ..._io import folded, safe_part
from ..._store import Folder, LedgerEntry, Picture, State

# Sources of entries that hold a picture in place, though no person is known to have put it there.
REBUILT, NEAR_COPY = "rebuilt", "near-copy"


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


def word_folders(state: State) -> set[int]:
    """The ids of the classes that words name."""
    return set(state.folders).intersection(state.settings.get("words", {}).values())


def record_names(
    state: State,
    pictures: Iterable[Picture],
    folder: Folder,
    source: str,
    when: float | None = None,
) -> None:
    """The pictures are of this class as a whole. That places none that was not placed before."""
    placed, when = state.placed(), when or time.time()
    for picture in pictures:
        given_to = IMAGE if picture.key in placed else CLUSTER
        state.ledger.append(
            LedgerEntry(picture.key, folder.name, given_to, source, folder.id, when)
        )
        picture.belongs_in = folder.id


def members_of(state: State, folder: Folder) -> list[Picture]:
    return [picture for picture in state.pictures.values() if picture.belongs_in == folder.id]


def name_pictures(state: State, pictures: list[Picture], name: str | None, source: str) -> None:
    """Names a whole class, which merges into another of that name; or makes a class of a part."""
    own = state.folders[pictures[0].belongs_in or 0]
    target = class_called(state, name) if name else None
    members = members_of(state, own)
    if {p.key for p in members if not p.is_left_out} == {p.key for p in pictures}:
        target, pictures = target or own, members
        # An empty class without a name is cleared away.
        own.name, own.needs_renaming = (name, True) if target is own else (None, False)
    record_names(state, pictures, target or new_class(state, name), source)


def place(
    state: State, moves: Sequence[tuple[Picture, Folder]], source: str, when: float | None = None
) -> None:
    """Moving a picture says that the folders at both ends are classes, with or without a name."""
    ends = {number for picture, folder in moves for number in (picture.belongs_in, folder.id)}
    known, when = {entry.folder for entry in state.ledger}, when or time.time()
    for folder in state.folders.values():
        if folder.id in ends - known - word_folders(state):
            record_names(state, members_of(state, folder), folder, source, when)
    for picture, folder in moves:
        _answer(state, LedgerEntry(picture.key, folder.name, IMAGE, source, folder.id, when))


def take_answers(
    state: State, pictures: Sequence[Picture], answers: Sequence[Answer], when: float | None = None
) -> None:
    """Their images are positions in `pictures`."""
    _rename_folders(state, pictures, answers)
    placed, folder_of = state.placed(), dict[str, Folder]()
    for image, given, given_to, source in answers:
        name, picture = str(given), pictures[image]
        if name not in folder_of:
            folder_of[name] = class_called(state, name) or new_class(state, name)
        entry = LedgerEntry(
            picture.key, name, given_to, source, folder_of[name].id, when or time.time()
        )
        if given_to == CLUSTER and picture.key in placed:
            state.ledger.append(entry)  # It stays where the user put it.
        else:
            _answer(state, entry)
        if given_to == IMAGE:
            placed.add(picture.key)


def _answer(state: State, entry: LedgerEntry) -> None:
    picture = state.pictures[entry.key]
    state.ledger.append(entry)
    state.unlearned.setdefault(picture.key, picture.belongs_in)
    picture.belongs_in = entry.folder


def _rename_folders(state: State, pictures: Sequence[Picture], answers: Sequence[Answer]) -> None:
    """So that few files move, a new name goes to the folder in which it is given most: to one that
    has no name, or whose name was replaced on its card."""
    sizes, renamed = Counter(picture.belongs_in for picture in pictures), set()
    counts = Counter((pictures[a.image].belongs_in or 0, str(a.name), a.given_to) for a in answers)
    for (number, name, given_to), count in counts.most_common():
        folder = state.folders[number]
        is_replaced = given_to == CLUSTER and 2 * count > sizes[number]
        if number in renamed or not (folder.name is None or is_replaced):
            continue
        other = class_called(state, name)
        if other is None or (other is folder and is_replaced):
            folder.name, folder.needs_renaming = name, True
            renamed.add(number)
        elif is_replaced:  # It merges into the other, and is cleared away once it is empty.
            folder.name = None
