"""`tbtlrr sort`."""

import json
import os
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress
from functools import partial
from importlib import import_module

from .._app.collection import (
    Changes,
    Collection,
    remember_inputs,
    remembered_options,
    require_sortable,
    stored_inputs,
)
from .._base import thread_count
from .._store import open_state
from .answers import read_answer_files
from .arguments import READING
from .outputs import Outputs
from .rerun_command import sort_command
from .sort_summary import sort_summary, summary_lines
from .summary import printable, tell

_REMEMBERED = (
    *READING,
    "exclude",
    "clusters",
    "classes",
    "link",
    "unsure",
    "backbone",
    "backbone_size",
    "seed",
)


def sort(args: Namespace) -> None:
    if args.list_inputs:
        return _list_inputs(args)
    if args.open:  # If the extra is missing, say so before the work.
        import_module(".._app.server", __package__)
    if args.dry_run and args.report:
        raise ValueError("--dry-run writes nothing, so it cannot write a --report")
    given = {name: getattr(args, name) for name in _REMEMBERED}
    given |= {
        "skip_unreadable": args.skip_unreadable or None,
        "cache": False if args.no_cache else None,
    }
    require_sortable(args.into, [*args.input, *filter(os.path.isdir, args.labelled)])
    with open_state(args.into, args.dry_run) as state:
        notes = state.notes
        for note in notes:  # At once, since the run may yet be refused.
            tell(printable(note))
        told = len(notes)
        threads, verbose = thread_count(args.jobs), sys.stderr.isatty()
        args.input = remember_inputs(state, args.input, args.labelled, args.forget_input, notes)
        collection = Collection(
            state, remembered_options(state, args.input, given, threads, verbose)
        )
        with Outputs(*args.input, *args.answers or ()) as outputs:
            report = args.report and outputs.reserve(args.report)
            read_answers = partial(read_answer_files, args) if args.answers else None
            changes = collection.update(read_answers, args.not_a_copy)
            summary = sort_summary(collection, changes, notes)
            for note in summary["notes"][told:]:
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


def _list_inputs(args: Namespace) -> None:
    if args.input or args.labelled or args.forget_input or args.answers or args.report:
        raise ValueError("--list-inputs changes nothing, so it goes with --into and --json alone")
    with open_state(args.into, dry_run=True) as state:
        paths = [entry.path for entry in stored_inputs(state)]
    if not paths:
        raise ValueError(f"{args.into} remembers no input")
    if args.json:
        print(json.dumps({"inputs": [{"path": p, "is_there": os.path.exists(p)} for p in paths]}))
    else:
        print(
            *(printable(p) + "  (not there now)" * (not os.path.exists(p)) for p in paths), sep="\n"
        )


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
