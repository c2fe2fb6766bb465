"""A new folder for each cluster."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base import Array, Scaling, chunks, overall_range, take
from .._io import (
    ImageSet,
    Staged,
    common_folder,
    copy_file,
    file_of,
    folded,
    free_name,
    free_path,
    link_file,
    lossless_picture,
    require_own_files,
    require_pictures,
    safe_part,
)
from .fitted_images import fitted_images


def export_folders(
    model: Any, images: Any, folder: str | os.PathLike[str], *, link: bool = False
) -> Path:
    """Copy the fitted images into a folder for each cluster, under its name if it has one.

    Copies keep their dates. The result appears whole or not at all, and is not kept up to date:
    that is what `tbtlrr sort` is for.

    Parameters
    ----------
    model : a fitted clustering estimator
    images : what it was fitted on
    folder : path
        A new or empty folder, which is returned.
    link : bool
        Link to the picture files, and do not copy them.
    """
    data = fitted_images(model, images)
    require_pictures(data, "export_folders")
    if link:
        require_own_files(data)
    if all(map(os.path.isabs, data.names)):  # A list of paths.
        root = common_folder([Path(name) for name in data.names])
        data = replace(data, names=[os.path.relpath(name, root) for name in data.names])
    with Staged(folder, folder=True) as staged:
        export_clusters(staged.path, data, model.labels_, model.cluster_names_, link)
        staged.commit()
    return Path(folder)


def export_clusters(
    folder: Path, data: ImageSet, labels: Array, cluster_names: Array, link: bool
) -> None:
    """Picture files are copied as they are, or linked; pages and array rows are written as PNG."""
    folders = [folder / name for name in _folder_names(cluster_names)]
    places, rest = [folders[label] for label in labels], []
    for index, (name, place) in enumerate(zip(data.names, places, strict=True)):
        if (file := file_of(data, index)) is None:
            rest.append(index)
            continue
        try:
            file.open().close()  # Also for a link, which must not lead nowhere.
        except (OSError, ValueError) as error:
            warnings.warn(f"{name} was not exported: {error}", stacklevel=1)
            continue
        (link_file if link else copy_file)(file, free_path(place / safe_part(name)))
    if not rest:
        return
    scaling = Scaling(*overall_range(data.images))
    for run in chunks(data.images, len(rest)):
        for index, image in zip(rest[run], take(data.images, np.array(rest[run])), strict=True):
            wanted = places[index] / f"{safe_part(data.names[index])}.png"
            lossless_picture(image, scaling).save(free_path(wanted))


def _folder_names(cluster_names: Array) -> list[str]:
    """For each cluster, and last for strangers. They differ even where case does not count."""
    digits = len(str(len(cluster_names) - 1))
    wanted = [
        f"cluster_{n:0{digits}}" if name is None else safe_part(str(name))
        for n, name in enumerate(cluster_names.tolist())
    ]
    taken: dict[str, str] = {}
    for name in [*wanted, "strangers"]:
        free = free_name(name, "", taken)
        taken[folded(free)] = free
    return list(taken.values())
