"""The `tbtlrr` command. Heavy imports wait until the arguments are parsed."""

import gc
import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from .arguments import parser


@contextmanager
def _never_collected() -> Iterator[None]:
    """Modules live as long as the command does, so searching them for garbage is wasted time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    # A Windows pipe has a code page that lacks most letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = parser().parse_args(argv)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that cleaning up runs.
    try:
        module = "commands" if args.command in ("cluster", "predict", "demo") else args.command
        with _never_collected() if argv is None else nullcontext():
            from .._io import expand

            commands = import_module(f".{module}", __name__)
        if getattr(args, "input", None):
            args.typed_input, args.input = args.input, expand(args.input)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            getattr(commands, args.command)(args)
    except (ValueError, OSError, MemoryError, ImportError) as error:
        print(f"tbtlrr: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("tbtlrr: interrupted", file=sys.stderr)
        return 130
    return 0
