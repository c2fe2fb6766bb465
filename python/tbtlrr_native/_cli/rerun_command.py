"""The command that repeats a run with the answers from its report."""

import itertools
import os
import re
import shlex
from argparse import Namespace
from pathlib import Path

from .arguments import READING

# What the result depends on, and the outputs to refresh.
_KEPT = (
    "clusters", "method", "lam", "beta", "power", "tube_axis", "seed", "backbone", *READING,
    "labels", "skip_unreadable", "backbone_size", "no_cache", "scheduler", "output",
    "report", "model",
)  # fmt: skip
_DEFAULTS = {"clusters": "auto", "method": "auto", "seed": 0}
_SHORT = {"clusters": "-k", "output": "-o"}


def command_with_answers(args: Namespace, exports: bool) -> str:
    inputs = [str(path) for path in getattr(args, "typed_input", ())]
    words = ["tbtlrr", args.command, *(f"./{p}" if p.startswith("-") else p for p in inputs)]
    for name in _KEPT:
        value = getattr(args, name, None)
        if value is None or value is False or value == _DEFAULTS.get(name):
            continue
        flag = "--" + name.replace("_", "-")
        text = "x".join(map(str, value)) if isinstance(value, tuple) else str(value)
        if value is True:
            words.append(flag)
        else:
            words += [f"{flag}={text}"] if text.startswith("-") else [_SHORT.get(name, flag), text]
    if classes := getattr(args, "classes", None):
        words.append(f"--classes={','.join(classes)}")
    words += [f"--exclude={pattern}" for pattern in getattr(args, "exclude", None) or ()]
    words += [f"--not-a-copy={name}" for name in args.not_a_copy]
    words += ["--answers", "answers.csv"]
    if exports:
        words += ["--export", _new_folder(args), *["--link"] * getattr(args, "link", False)]
    return " ".join(map(_quoted, words))


def sort_command(into: Path) -> str:
    """Its inputs and options are remembered."""
    return f"tbtlrr sort {_quoted(f'--into={into}')} --answers answers.csv"


def _new_folder(args: Namespace) -> str:
    """One that this run does not make, outside the input."""
    here, inputs = Path.cwd(), [path.resolve() for path in getattr(args, "input", ())]
    while any(here.is_relative_to(path) for path in inputs) and here != here.parent:
        here = here.parent
    places = (here / ("sorted" if n == 1 else f"sorted-{n}") for n in itertools.count(1))
    made = args.export and args.export.resolve()
    return os.path.relpath(next(p for p in places if not os.path.lexists(p) and p != made))


def _quoted(word: str) -> str:
    if os.name == "nt":  # For PowerShell, in which only these quotes expand nothing.
        plain = re.fullmatch(r"[\w./\\:=-]+", word)
        return word if plain else "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"
