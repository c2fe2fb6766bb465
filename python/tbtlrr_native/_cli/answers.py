"""Reads the answers files, and says what is odd about them."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path

from .._io import ImageSet, Request, Sheet, distinct_names, read_sheet
from .summary import tell


def read_answers(args: Namespace, data: ImageSet) -> Sheet:
    """A later file's line replaces an earlier one's."""
    labels: dict[int, str] = {}
    given_to: dict[int, str] = {}
    for path in args.answers or ():
        sheet = _read(path, args, data)
        given_to = {image: to for image, to in given_to.items() if image not in sheet.labels}
        labels, given_to = labels | sheet.labels, given_to | sheet.given_to
    spellings = defaultdict(list)
    for label in sorted(set(labels.values())):
        spellings[label.casefold().rstrip(".")].append(repr(label))
    for alike in (forms for forms in spellings.values() if len(forms) > 1):
        tell(f"warning: the labels {' and '.join(alike)} differ, and so name separate clusters")
    return Sheet(labels, [], [], given_to)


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
