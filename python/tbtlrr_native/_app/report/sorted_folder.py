"""The page about a sorted folder, whose classes stand where a model's clusters would."""

from pathlib import Path
from typing import Any

from ..._estimators import is_settled
from ..collection import Collection, Standing
from .document import Page
from .payload import Run, clusters_payload


def page_of_collection(
    collection: Collection, report: Path | None = None, command: str = "", live: str | None = None
) -> Page:
    """Give `report` and `command` for one file, or else `live`, the name of the fit."""
    sorter, standing = collection.sorter, collection.sorter.standing()
    model, count = sorter.as_model(standing), collection.state.settings["count"]
    latest = max(picture.batch for picture in sorter.pictures)
    arrivals = [i for i, picture in enumerate(sorter.pictures) if picture.batch == latest > 0]
    run = Run(
        report,
        count,
        command,
        recut_command=(f"{command} -k ", ""),
        threads=collection.options.request.threads,
        live=live,
        arrivals=arrivals,
        standing=standing_payload(collection, standing),
        has_words=sorter.has_words,
    )
    facts = {"Images": f"{len(sorter.keys):,}", "Backbone": model.backbone_ or "none"}
    return Page(model, sorter.images(), collection.state.root.resolve().name, facts, run)


def standing_payload(collection: Collection, standing: Standing) -> dict[str, Any]:
    names = [folder.name for folder in standing.folders]
    count = collection.state.settings["count"]
    sent = clusters_payload(count, standing.labels, names, standing.confidence, standing.ledger)
    error = standing.estimated_error
    sent |= {"error": error, "isSettled": is_settled(standing.are_named, error)}
    return sent | {"titles": [folder.title for folder in standing.folders]}
