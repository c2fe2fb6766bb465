"""`tbtlrr export`."""

import json
import sys
from argparse import Namespace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from .._app.collection import (
    Collection,
    Row,
    remember_inputs,
    remembered_options,
    rows_of,
    taught_model,
    write_training_folder,
)
from .._base import thread_count
from .._io import as_text_cell
from .._store import open_state, save_model
from .outputs import Outputs
from .summary import aligned, printable, tell
from .writers import write_csv


def export(args: Namespace) -> None:
    """It takes in what the user has done since the last run, as a dry run does."""
    _check(args)
    with open_state(args.sorted, dry_run=True) as state:
        if not state.pictures:
            raise ValueError(f"{args.sorted} is not a folder that `tbtlrr sort` keeps")
        notes, threads = state.notes, thread_count(args.jobs)
        inputs = remember_inputs(state, (), (), (), notes)
        collection = Collection(
            state, remembered_options(state, inputs, {}, threads, sys.stderr.isatty())
        )
        with Outputs(*inputs, args.sorted) as outputs:
            table, model = (path and outputs.reserve(path) for path in (args.output, args.model))
            folder = args.folder and outputs.reserve(args.folder, folder=True)
            if changes := collection.update():
                notes.append(
                    f"This has {len(changes):,} change(s) that the next `tbtlrr sort` will make."
                )
            sorter = collection.sorter
            every = rows_of(sorter)
            rows = [
                row
                for row in every
                if not (args.no_copies and row.duplicate_of)
                and not (args.no_unsure and not row.name)
            ]
            if missing := sum(not p.is_left_out for p in state.pictures.values()) - len(every):
                notes.append(f"Left out {missing:,} picture(s) whose originals are not there.")
            if table:
                _write_table(table, args.output.suffix.lower(), rows)
            if model:
                save_model(taught_model(sorter, every), model)
            if folder:
                write_training_folder(folder, sorter, rows, notes)
            outputs.commit()
    for note in (*notes, *collection.notes):
        tell(printable(note))
    written = {"labels": args.output, "model": args.model, "folder": args.folder}
    _print_summary(args, rows, {kind: str(path) for kind, path in written.items() if path})


def _check(args: Namespace) -> None:
    if not (args.output or args.model or args.folder):
        raise ValueError("there is nothing to write: give -o, --model or --folder")
    suffix = args.output.suffix.lower() if args.output else ".csv"
    if suffix not in (".csv", ".parquet"):
        raise ValueError(f"cannot write {args.output}: its name must end in .csv or .parquet")
    if suffix == ".parquet" and not find_spec("pyarrow"):
        raise ImportError("Parquet needs tbtlrr-native's extra [formats]")
    for path in filter(None, (args.output, args.model, args.folder)):
        if path.resolve().parent.is_relative_to(args.sorted.resolve() / ".tbtlrr"):
            raise ValueError(f"cannot write {path}: that is the sorted folder's own")


def _write_table(path: Path, suffix: str, rows: list[Row]) -> None:
    def cell(text: str) -> object:
        if suffix == ".csv":
            return as_text_cell(text)
        return text.encode(errors="backslashreplace").decode() or None

    columns = {
        "path": [cell(row.path) for row in rows],
        "name": [cell(row.name) for row in rows],
        "confidence": [round(row.confidence, 3) for row in rows],
        "given_by": [row.given_by for row in rows],
        "duplicate_of": [cell(row.duplicate_of) for row in rows],
    }
    if suffix == ".csv":
        return write_csv(path, columns)
    arrow = import_module("pyarrow")
    schema = arrow.schema(
        (name, "double" if name == "confidence" else "string") for name in columns
    )
    import_module("pyarrow.parquet").write_table(arrow.table(columns, schema), path)


def _print_summary(args: Namespace, rows: list[Row], written: dict[str, str]) -> None:
    classes, by_person = (
        {row.name for row in rows} - {""},
        sum(row.given_by == "person" for row in rows),
    )
    if args.json:
        counts = {"n_images": len(rows), "classes": sorted(classes), "by_person": by_person}
        print(json.dumps(counts | {"written": written}))
        return
    print(f"{len(rows):,} pictures in {len(classes):,} classes. You placed {by_person:,} of them.")
    print(*aligned((f"Wrote the {kind} ", path) for kind, path in written.items()), sep="\n")
