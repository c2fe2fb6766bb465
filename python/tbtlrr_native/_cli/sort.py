"""`tbtlrr sort`."""

import json
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress
from functools import partial
from importlib import import_module

from .._app.collection import Changes, Collection, remembered_options
from .._base import thread_count
from .._store import open_state
from .answers import read_answers
from .arguments import READING
from .outputs import Outputs
from .rerun_command import sort_command
from .sort_summary import sort_summary, summary_lines
from .summary import tell

_REMEMBERED = (*READING, "exclude", "clusters", "link", "backbone", "backbone_size", "seed")


def sort(args: Namespace) -> None:
    if args.open:
        import_module(
            ".._app.server", __package__
        )  # If the extra is missing, say so before the work.
    if args.dry_run and args.report:
        raise ValueError("--dry-run writes nothing, so it cannot write a --report")
    given = {name: getattr(args, name) for name in _REMEMBERED}
    given |= {
        "skip_unreadable": args.skip_unreadable or None,
        "cache": False if args.no_cache else None,
    }
    with open_state(args.into, args.dry_run) as state:
        notes: list[str] = []
        threads, verbose = thread_count(args.jobs), sys.stderr.isatty()
        options = remembered_options(state, args.input, given, threads, verbose, notes)
        args.input, collection = options.request.paths, Collection(state, options)
        with Outputs(*args.input, *args.answers or ()) as outputs:
            report = args.report and outputs.reserve(args.report)
            changes = collection.update(partial(read_answers, args) if args.answers else None)
            summary = sort_summary(collection, changes, notes)
            for note in summary["notes"]:
                tell(note)
            print(
                json.dumps(summary) if args.json else "\n".join(summary_lines(summary)), flush=True
            )
            if report:
                from .._app.report import page_of_collection  # Matplotlib is slow to import.

                page = page_of_collection(collection, args.report, sort_command(args.into))
                report.write_bytes(page.html())
                outputs.commit()
                _say(args, f"Wrote the report {args.report}")
        if args.open:
            _serve(args, collection)


def _say(args: Namespace, message: str) -> None:
    print(message, file=sys.stderr if args.json else sys.stdout, flush=True)


def _serve(args: Namespace, collection: Collection) -> None:
    from .._app.server import Server

    def describe(changes: Changes) -> str:
        summary = sort_summary(collection, changes, [])
        _say(args, text := "\n".join([*summary_lines(summary), *collection.notes]))
        return text

    server = Server(collection, describe)
    with suppress(KeyboardInterrupt):
        _say(args, f"The page is at {server.url} until you press Ctrl-C.")
        # Some browsers keep the call until they are closed.
        threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.run()
    waiting = len(collection.waiting())
    rest = f" Run this command again to make {waiting:,} change(s) in the folders." * bool(waiting)
    _say(args, f"Stopped. Your answers are stored.{rest}")
