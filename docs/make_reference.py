"""Writes reference.md from the package's docstrings. A test checks that it is current."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tbtlrr_native as tb

GROUPS = {
    "The paper's method": ["TBTLRR", "TRPCA", "search_parameters", "Trial"],
    "Building a method": ["solve", "Solution", "cluster_affinity", "compare", "Comparison"],
    "Recovering images": ["AutoTRPCA"],
    "The compared methods": [name for name in tb._METHODS if name != "TBTLRR"],
    "Sorting images": [
        "AutoTBTLRR", "embed_images", "apply_answers", "write_report", "export_folders",
    ],
    "Files": ["load_images", "ImageSet", "save_model", "load_model", "export_model"],
    "Modules": ["algebra", "metrics", "noise", "plots"],
    "Warnings and the build": [
        "InputWarning", "SeparationWarning", "WordsWarning", "BackboneWarning", "show_config",
    ],
}  # fmt: skip


def signature(name: str, thing: Any) -> str:
    """Without annotations, whose text changes with the version of NumPy."""
    whole = inspect.signature(thing)
    plain = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name != "self"]
    text = name + str(whole.replace(parameters=plain, return_annotation=whole.empty))
    return "```python\n" + textwrap.fill(text, 100, subsequent_indent="    ") + "\n```"


def prose(text: str) -> str:
    """Markdown would read the * of a product, and the | of a norm, as its own."""
    parts = re.split(r"(`+[^`]+`+)", text)
    parts[::2] = [re.sub(r"([*|<])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def fields(text: str) -> Iterator[str]:
    """A list item for each entry of a Parameters or Attributes section."""
    for entry in re.split(r"\n(?=\S)", text):
        head, *body = entry.splitlines()
        names, _, kind = head.partition(" : ")
        item = ", ".join(f"`{name}`" for name in names.split(", "))
        item += prose(f": {kind}." if kind else ":")
        yield " ".join([f"- {item}", *(prose(line.strip()) for line in body)])


def markdown(docstring: str) -> Iterator[str]:
    """From numpydoc's sections, literal blocks and doctests."""
    for block in docstring.split("\n\n"):
        title = ""
        if heading := re.match(r"(\w+)\n-+\n", block):
            title, block = heading[1], block[heading.end() :]
            yield f"**{title}**"
        if title in ("Parameters", "Attributes"):
            yield "\n".join(fields(block))
        elif block.startswith((">>>", "    ")):
            yield f"```{'pycon' * block.startswith('>')}\n{textwrap.dedent(block)}\n```"
        else:
            yield prose(re.sub("::$", ":", block))


def describe(name: str, thing: Any, level: int, seen: dict[Any, str]) -> Iterator[str]:
    """`seen` has the methods that are described already, since the estimators share most."""
    if not thing.__doc__:
        raise ValueError(f"{name} has no docstring")
    yield f"{'#' * level} {name}"
    if inspect.isfunction(thing) or hasattr(thing, "fit"):
        yield signature(name, thing)
    yield from markdown(inspect.cleandoc(thing.__doc__))
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from describe(f"{name}.{member}", getattr(thing, member), level + 1, seen)
    elif inspect.isclass(thing):
        methods = {
            key: method
            for key, method in inspect.getmembers(thing, inspect.isfunction)
            if method.__module__.startswith(tb.__name__) and not key.startswith("_")
        }
        if shared := [f"`{key}`" for key, method in methods.items() if method in seen]:
            yield f"As for [TBTLRR](#tbtlrr): {', '.join(shared)}."
        for key, method in methods.items():
            if seen.setdefault(method, name) == name:
                yield from describe(f"{name}.{key}", method, level + 1, seen)


def reference() -> str:
    listed = [name for names in GROUPS.values() for name in names]
    if missing := set(tb.__all__) - set(listed):
        raise ValueError(f"add {sorted(missing)} to GROUPS")
    blocks = [
        "# Reference",
        "Every public name of `tbtlrr_native`. `python docs/make_reference.py` writes this page "
        "from the\ndocstrings. The estimators also have scikit-learn's `get_params` and "
        "`set_params`, and those that\ncluster have `fit_predict`. [The headers](cpp.md) are the "
        "reference for C++.",
        "\n".join(
            f"- {title}: " + ", ".join(f"[{name}](#{name.lower()})" for name in names)
            for title, names in GROUPS.items()
        ),
    ]
    seen: dict[Any, str] = {}
    for title, names in GROUPS.items():
        blocks.append(f"## {title}")
        for name in names:
            blocks += describe(name, getattr(tb, name), 3, seen)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
