"""What `tbtlrr sort` says about a round."""

from collections import Counter
from typing import Any

from .._app.collection import Changes, Collection, coming_path
from .summary import aligned, printable


def sort_summary(collection: Collection, changes: Changes, notes: list[str]) -> dict[str, Any]:
    state, edits = collection.state, collection.edits
    pictures = [picture for picture in state.pictures.values() if not picture.is_left_out]
    sizes = Counter(picture.belongs_in for picture in pictures)
    shown = (f for f in state.folders.values() if sizes[f.id] or (f.name and f.inode))
    folders = {coming_path(folder): sizes[folder.id] for folder in shown}
    is_first = sum(changes.new.values()) == len(pictures) > 0
    return {
        "into": str(state.root),
        "dry_run": state.dry_run,
        "link": collection.options.link,
        "n_images": len(pictures),
        "new": sum(changes.new.values()),
        "in_new_groups": changes.in_new_groups,
        "moved": len(changes.moves),
        "headline": f"{len(pictures):,} new, in {len(folders)} folders"
        if is_first
        else str(changes),
        "folders": dict(sorted(folders.items())),
        "new_by_folder": changes.new,
        "moves": [move._asdict() for move in changes.moves],
        "renamed": dict(changes.renamed),
        "edits": {
            "named": edits.named,
            "placed": edits.placed,
            "deleted": edits.deleted,
            "restored": edits.restored,
        },
        "near_copies": collection.near_copies,
        "estimated_error": collection.estimated_error,
        "notes": [printable(note) for note in (*notes, *_notes(collection), *collection.notes)],
    }


def _notes(collection: Collection) -> list[str]:
    notes, originals = [], collection.originals
    if originals is not None:
        notes += originals.data.notes
        notes += [f"Skipped {name}: {why}" for name, why in originals.data.skipped.items()]
        if repeated := len(originals.keys) - len(originals.index_of):
            notes.append(
                f"{repeated:,} file(s) are the same as another, tags apart, and are filed once."
            )
        pictures = collection.state.pictures.values()
        if gone := sum(not (p.key in originals.index_of or p.is_left_out) for p in pictures):
            notes.append(
                f"{gone:,} picture(s) are no longer in the input. Their copies stay; a link is "
                "put away until its original is back."
            )
    if emptied := collection.edits.emptied:
        notes.append(
            f"{emptied:,} copies were empty. Those whose originals are there are made again."
        )
    if others := collection.edits.others:
        notes.append(f"Left alone {len(others):,} other file(s), such as {others[0]}.")
    return notes


def summary_lines(summary: dict[str, Any]) -> list[str]:
    edits, new, lines = summary["edits"], summary["new_by_folder"], []
    counts = {
        "folder(s) named": len(edits["named"]),
        "picture(s) placed": edits["placed"],
        "deleted": edits["deleted"],
        "put back": edits["restored"],
    }
    if done := [f"{count:,} {what}" for what, count in counts.items() if count]:
        lines += [f"Your changes: {', '.join(done)}.", ""]
    digits = len(f"{summary['n_images']:,}")
    lines += aligned(
        (f"{path} ", f"{size:{digits},}", f"{new[path]:{digits},} new" if path in new else "")
        for path, size in summary["folders"].items()
    )
    if summary["renamed"]:
        lines += ["", "Renamed:"]
        lines += aligned(((old, f"-> {name}") for old, name in summary["renamed"].items()), "  ")
    if summary["moves"]:
        lines += ["", "Moved:"]
        rows = ((f"{m['file']} ", m["source"], f"-> {m['target']}") for m in summary["moves"])
        lines += aligned(rows, "  ")
    lines += ["", f"{summary['headline']}."]
    if summary["near_copies"]:
        lines.append(f"{summary['near_copies']:,} picture(s) are near-copies of a better file.")
    if summary["estimated_error"] is not None:
        lines.append(f"About {summary['estimated_error']:.0%} of the names are still wrong.")
    into, kind = printable(summary["into"]), "links" if summary["link"] else "copies"
    if summary["dry_run"]:
        return [*lines, f"This was a dry run: nothing in {into} was changed."]
    lines.append(
        f"Wrote {summary['new']:,} {kind} into {into}." if new else f"{into} is up to date."
    )
    if summary["new"] == summary["n_images"]:
        lines.append(
            "Rename its folders and move what is misplaced, then run this again; or add --open."
        )
    return lines
