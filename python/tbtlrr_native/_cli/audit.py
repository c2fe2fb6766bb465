"""`tbtlrr audit`."""

import json
import posixpath
import sys
from argparse import Namespace
from itertools import compress

from .. import AutoTBTLRR
from .._base import Pictures
from .._io import ImageSet, as_text_cell, folder_labels
from .outputs import Outputs
from .reading import read_images
from .summary import aligned, tell
from .writers import write_csv

_LISTED = 20


def audit(args: Namespace) -> None:
    model = AutoTBTLRR(
        backbone=None if args.backbone == "none" else args.backbone or "auto",
        backbone_size=args.backbone_size,
        cache=not args.no_cache,
        n_jobs=args.jobs,
        random_state=args.seed,
        verbose=sys.stderr.isatty(),
    )
    with Outputs(*args.input) as outputs:
        table = args.output and outputs.reserve(args.output)
        data = read_images(args)
        labels = _labels_of(data, args)
        found = model.fit(data.images, known=labels).audit()
        rows = [
            {
                "name": data.names[image],
                "label": labels[image],
                "suggested": other,
                "score": round(score, 3),
            }
            for image, other, score in zip(*(part.tolist() for part in found[:3]), strict=True)
        ]
        if table:
            texts = {
                key: [as_text_cell(row[key]) for row in rows]
                for key in ("name", "label", "suggested")
            }
            write_csv(table, texts | {"score": [row["score"] for row in rows]})
            outputs.commit()
    suspects = list(compress(rows, found.contradicted))
    if args.json:
        print(json.dumps({"n_images": len(labels), "n_labelled": len(rows), "suspects": suspects}))
        return
    listed = (
        (f"{row['name']} ", f"-> {row['suggested']} ", f"{row['score']:.2f}")
        for row in suspects[:_LISTED]
    )
    print(
        f"The others contradict {len(suspects):,} of the {len(rows):,} labels.",
        *aligned(listed, "  "),
        sep="\n",
    )
    if table:
        print(f"Wrote them all to {args.output}, the most suspect first.")
    elif len(suspects) > _LISTED:
        print("-o suspects.csv lists them all.")


def _labels_of(data: ImageSet, args: Namespace) -> list[object]:
    """Pictures outside the class folders have none, and still show the classes' shape."""
    labels: list[object] = [] if data.labels is None else data.labels.tolist()
    if not labels and args.labels is None and isinstance(data.images, Pictures):
        notes: list[str] = []
        labels = [*folder_labels([posixpath.dirname(name) for name in data.names], notes)]
        for note in notes:
            tell(note)
    if len({*labels} - {None}) < 2:
        raise ValueError(
            f"{args.input[0]} has fewer than two classes: give a folder with a "
            "sub-folder for each, or --labels"
        )
    return labels
