"""Takes the lines of an answers file, except those that would undo a later correction."""

import hashlib
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..._answers import FILE, IMAGE, KNOWN, Answer, in_one_spelling
from ..._io import folded
from ..._store import LedgerEntry, Picture, State
from .classes import class_called, take_answers
from .labelled import Labels

AnswersFile = tuple[Path, list[Answer]]


def take_files(
    state: State,
    pictures: Sequence[Picture],
    labelled: Sequence[Labels],
    files: Sequence[AnswersFile],
    notes: list[str],
) -> None:
    """Class folders count as files. Within one run, the later of the list has the last word."""
    history, titles = _History(state), [folder.title for folder in state.folders.values()]
    rows, dated, taken = {picture.key: row for row, picture in enumerate(pictures)}, [], []
    for folder, changed, names in labelled:
        known = [
            Answer(rows[key], name, IMAGE, KNOWN) for key, name in names.items() if key in rows
        ]
        dated.append((folder, min(changed, time.time()), known))
    dated += [(path, _time_of(path, lines, pictures, state), lines) for path, lines in files]
    for path, written, answers in dated:
        lines, outdated = [], 0
        for answer in answers:
            picture = pictures[answer.image]
            if history.is_repeat(picture, answer):
                continue
            if history.is_outdated(picture, answer, written):
                outdated += history.differs(picture, answer)
            else:
                lines.append(answer._replace(name=history.name_today(str(answer.name), written)))
        taken.append((written, lines))
        if outdated:
            notes.append(
                f"{path}: {outdated:,} label(s) were skipped, because you have since said "
                "otherwise. To go back, move those pictures."
            )
    every = in_one_spelling([line for _, lines in taken for line in lines], titles)
    take_answers(
        state, pictures, every, max((written for written, lines in taken if lines), default=None)
    )


def _time_of(path: Path, answers: list[Answer], pictures: Sequence[Picture], state: State) -> float:
    """When it was written. A file that says just what an earlier one said is as old as that."""
    lines = sorted((pictures[a.image].key, str(a.name), a.given_to) for a in answers)
    seen = state.settings.setdefault("answer_files", {})
    mark = hashlib.sha256(ascii(lines).encode()).hexdigest()[:16]
    return float(seen.setdefault(mark, min(path.stat().st_mtime, time.time())))


class _History:
    def __init__(self, state: State) -> None:
        self._state, self._of_picture = state, defaultdict[str, list[LedgerEntry]](list)
        self._last_word = defaultdict[int, float](float)  # About each class.
        self._former: dict[str, int] = {}  # The class that last had each name.
        for entry in state.ledger:
            self._of_picture[entry.key].append(entry)
            self._last_word[entry.folder] = max(self._last_word[entry.folder], entry.time)
            self._former[folded(entry.name or "")] = entry.folder

    def is_repeat(self, picture: Picture, answer: Answer) -> bool:
        """Whether its own file, or the last file, said the same about the picture last time."""
        from_files = [e for e in self._of_picture[picture.key] if _is_read(e)]
        own = [entry for entry in from_files if entry.source == answer.source]
        last = (*own[-1:], *from_files[-1:])
        return any(_has_name(e, answer) and e.given_to == answer.given_to for e in last)

    def is_outdated(self, picture: Picture, answer: Answer, written: float) -> bool:
        entries = self._of_picture[picture.key]
        if answer.given_to == IMAGE:
            entries = [entry for entry in entries if entry.given_to == IMAGE]
        else:
            folder = self._state.folders[picture.belongs_in or 0]
            if folder.name and self._last_word[folder.id] >= written:  # It followed a later answer.
                return True
            entries = [entry for entry in entries if entry.name]
        if not entries:
            return False
        # A report's file is dated when it is saved, but repeats the answers of when it was made.
        is_by_file = _is_read(entries[-1])
        replaced = (e for e in entries if not (is_by_file and _is_read(e)))
        goes_back = not _has_name(entries[-1], answer) and any(
            _has_name(e, answer) for e in replaced
        )
        return goes_back or entries[-1].time >= written

    def differs(self, picture: Picture, answer: Answer) -> bool:
        return folded(self._state.folders[picture.belongs_in or 0].title) != folded(
            str(answer.name)
        )

    def name_today(self, name: str, written: float) -> str:
        """The class of that name may have been renamed since."""
        folder = self._state.folders.get(self._former.get(folded(name), -1))
        if folder and self._last_word[folder.id] >= written and not class_called(self._state, name):
            return folder.name or name
        return name


def _is_read(entry: LedgerEntry) -> bool:
    return entry.source.startswith((FILE, KNOWN))


def _has_name(entry: LedgerEntry, answer: Answer) -> bool:
    return folded(entry.name or "") == folded(str(answer.name))
