"""Lists the installed package's public interface, one fact on each line.

To record a release: python tests/promises/interface.py >> tests/promises/released.txt, and sort -u.
"""

import argparse
import inspect
import warnings

import numpy as np

import tbtlrr_native as tb
from tbtlrr_native._cli.arguments import parser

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
        if not member.startswith("_") and (own or member.startswith("fit_")):
            yield from members(f"{name}.{member}", method)
    if hasattr(value, "fit"):
        model = (value() if name == "tb.TRPCA" else value(2)).fit(IMAGES)
        yield from (f"{name}.{a}" for a in dir(model) if a.endswith("_") and a[0] != "_")


def flags(name, command):
    for action in command._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                yield from flags(f"{name} {word}", inner)
            continue
        for flag in action.option_strings or [action.metavar]:
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in action.choices or ())
            if action.required:
                yield f"{name} {flag} is required"


def interface():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The images are noise.
        return {*members("tb", tb), *flags("tbtlrr", parser())}


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
