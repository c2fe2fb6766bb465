"""The public interface, one fact on each line. Running this adds what is new to released.txt."""

import argparse
import inspect
import re
import warnings
from pathlib import Path

import numpy as np

import tbtlrr_native as tb
from tbtlrr_native._cli.arguments import parser

RECORD = Path(__file__).with_name("released.txt")
HEADERS = Path(__file__).parents[2] / "cpp/include/tbtlrr"
IMAGES = np.random.default_rng(0).random((12, 8, 8))


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        yield f"{name}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) at {position}"
        if parameter.default is parameter.empty:
            yield f"{name}({parameter.name}) is required"
        else:
            yield f"{name}({parameter.name}={parameter.default!r})"


def members(name, value):
    yield name
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from members(f"{name}.{member}", getattr(value, member))
        return
    if inspect.isclass(value) and issubclass(value, Warning):
        return
    yield from parameters(name, value)
    for member in dir(value) if inspect.isclass(value) else ():
        method = getattr(value, member)
        own = (getattr(method, "__module__", None) or "").startswith("tbtlrr_native")
        if "_" not in (member[0], member[-1]) and (own or member.startswith("fit_")):
            yield from members(f"{name}.{member}", method)
    if hasattr(value, "fit"):
        clusters = hasattr(value, "fit_predict")
        model = (value(2) if clusters else value()).fit(IMAGES)
        yield from (f"{name}.{a}" for a in dir(model) if a.endswith("_") and a[0] != "_")
        for position, field in enumerate(model.assign(IMAGES)._fields if clusters else ()):
            yield f"{name}.assign().{field} at {position}"


def flags(name, command):
    for action in command._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                yield from flags(f"{name} {word}", inner)
            continue
        for flag in action.option_strings or [action.metavar]:
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in action.choices or ())
            yield f"{name} {flag} takes {'no' if action.nargs == 0 else 'a'} value"
            if action.required:
                yield f"{name} {flag} is required"


def routes():
    """Read from the source, because a server needs an extra and a sorted folder."""
    (source,) = Path(tb.__file__).parent.rglob("routes.py")
    text = source.read_text(encoding="utf-8")
    yield from (f"GET {path}" for path in re.findall(r'Route\("([^"]+)", [\w.]+\)', text))
    yield from (f"POST /{action}" for action in re.findall(r'"(\w+)": self\._\1,', text))


def without_nested(text, opening, closing):
    """With nothing left inside the outermost brackets."""
    kept, depth = [], 0
    for character in text:
        depth -= character == closing
        kept.append(character if depth == 0 else "")
        depth += character == opening
    return "".join(kept)


def struct_members(name, body):
    """Fields have positions, since callers initialise them in order."""
    public = without_nested(without_nested(body.partition("private:")[0], "{", "}"), "(", ")")
    fields = []
    for statement in re.split(r";|(?<=\))[\w ]*\{\}", re.sub(r"<[^;=]*>", "", public)):
        if call := re.match(r"[^=]*?(\w+)\(\)", statement, re.DOTALL):
            yield f"{name}::{call[1]}()"
        else:
            fields += re.findall(r"(\w+)\s*(?:=[^,]*)?(?:,|$)", statement)
    yield from (f"{name}::{field} at {position}" for position, field in enumerate(fields))


def cpp_names():
    """The examples_* folders check that the calls still compile."""
    for header in HEADERS.glob("*.hpp"):
        yield f"#include <tbtlrr/{header.name}>"
        text = re.sub(r"//.*|^#.*", "", header.read_text(encoding="utf-8"), flags=re.MULTILINE)
        text = re.sub(r"namespace detail \{.*?\n\}(?!;)", "", text, flags=re.DOTALL)
        for name, body in re.findall(r"enum class (\w+) \{(.*?)\}", text, re.DOTALL):
            yield from (f"tbtlrr::{name}::{value}" for value in re.findall(r"\w+", body))
        types = r"^(?:struct|class) (?:TBTLRR_API )?(\w+)[^{;]*\{(.*?)^\};"
        for name, body in re.findall(types, text, re.DOTALL | re.MULTILINE):
            yield from struct_members(f"tbtlrr::{name}", body)
        outside = r"^(?:inline constexpr \w+ |using )(\w+) =|^\w[^(\n=]* (\w+)\("
        for constant, function in re.findall(outside, text, re.MULTILINE):
            yield f"tbtlrr::{constant or function + '()'}"


def interface():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The images are noise.
        return {*members("tb", tb), *flags("tbtlrr", parser()), *routes(), *cpp_names()}


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(recorded() | interface())))
