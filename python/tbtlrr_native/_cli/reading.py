"""Opens a command's input, and says what was found."""

import sys
from argparse import Namespace
from typing import Any

from .._base import thread_count
from .._io import ImageSet, Request, open_images, shape_text
from .arguments import READING
from .summary import tell


def open_arguments(args: Namespace, **defaults: Any) -> ImageSet:
    """Pictures stay in their files."""
    options = {name: getattr(args, name) for name in (*READING, "labels", "skip_unreadable")}
    options |= {name: value for name, value in defaults.items() if options.get(name) is None}
    options |= {"verbose": sys.stderr.isatty(), "threads": thread_count(args.jobs)}
    request = Request(args.input, exclude=tuple(args.exclude or ()), **options)
    return open_images(request, lazy=getattr(args, "scheduler", None) is not None)


def describe(data: ImageSet, form: str = "") -> ImageSet:
    tell(f"Read {len(data.images):,} images of {form or shape_text(data.images.shape[1:])}.")
    for note in data.notes:
        tell(note)
    for name, reason in data.skipped.items():
        tell(f"Skipped {name}: {reason}")
    return data


def read_images(args: Namespace, **defaults: Any) -> ImageSet:
    return describe(open_arguments(args, **defaults))
