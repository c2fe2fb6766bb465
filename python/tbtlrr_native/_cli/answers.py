"""Reads the answers files, and says what is odd about them."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path

from .._answers import Answer, answers_in
from .._io import ImageSet, Request, Sheet, distinct_names, folded, read_sheet
from .summary import tell


def read_answers(args: Namespace, data: ImageSet) -> list[Answer]:
    """In the order of the files."""
    return [answer for _, answers in read_answer_files(args, data) for answer in answers]


def read_answer_files(args: Namespace, data: ImageSet) -> list[tuple[Path, list[Answer]]]:
    files = [(path, answers_in(_read(path, args, data), path)) for path in args.answers or ()]
    spellings = defaultdict(list)
    for name in sorted({str(answer.name) for _, answers in files for answer in answers}):
        spellings[folded(name).rstrip(".")].append(name)
    for alike in (forms for forms in spellings.values() if len(forms) > 1):
        is_one = len({*map(folded, alike)}) == 1
        outcome = "are one name" if is_one else "differ by a full stop, and are not one name"
        tell(f"warning: the labels {' and '.join(map(repr, alike))} {outcome}")
    return files


def _read(path: Path, args: Namespace, data: ImageSet) -> Sheet:
    root = Request(args.input or (path,)).root
    sheet = read_sheet(path, distinct_names(data.names), getattr(args, "encoding", None), root)
    for note in sheet.notes:
        tell(f"{path}: {note}")
    if problem := sheet.unknown_names(path):
        if not sheet.labels:
            raise ValueError(problem)
        tell(f"warning: {problem}")
    if not sheet.labels:
        tell(f"warning: {path} has no answers in it")
    if sheet.given_to:
        tell(
            f"{path}: {len(sheet.given_to):,} labels were given to a whole cluster or "
            "group, or by the model, so those images may move. Set given_to to 'image' to hold one."
        )
    return sheet
