"""The page about a sorted folder, whose classes stand where a model's clusters would."""

from pathlib import Path
from typing import Any

from ..collection import Collection, Standing
from .document import Page
from .payload import Run, clusters_payload

_LIVE_ADVICE = (
    "Name the clusters, answer questions or move images. Each answer is stored at once and teaches "
    "the model; the folders follow when you update them."
)


def page_of_collection(
    collection: Collection, report: Path | None = None, command: str = "", live: str | None = None
) -> Page:
    """Give `report` and `command` for one file, or else `live`, the name of the fit."""
    sorter, standing = collection.sorter, collection.sorter.standing()
    model, count = sorter.as_model(standing), collection.state.settings["count"]
    latest = max(picture.batch for picture in sorter.pictures)
    run = Run(
        report,
        count,
        command,
        (f"{command} -k ", ""),
        collection.options.request.threads,
        live=live,
        advice=_LIVE_ADVICE if live else None,
        arrivals=[i for i, picture in enumerate(sorter.pictures) if picture.batch == latest > 0],
        standing=standing_payload(collection, standing),
    )
    facts = {"Images": f"{len(sorter.keys):,}", "Backbone": model.backbone_ or "none"}
    return Page(model, sorter.images(), collection.state.root.resolve().name, facts, run)


def standing_payload(collection: Collection, standing: Standing) -> dict[str, Any]:
    names = [folder.name for folder in standing.folders]
    count, placed = collection.state.settings["count"], standing.placed.tolist()
    sent = clusters_payload(count, standing.labels, names, standing.confidence, placed)
    return sent | {"titles": [folder.title for folder in standing.folders]}
