"""DINOv2's official weights: the one thing that is ever downloaded."""

import os
import sys
from pathlib import Path
from typing import Any

from .network import BackboneUnavailableError, file_sha256, import_extra

REPOSITORY = "facebook/dinov2-small"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
_FILE = "model.safetensors"
_BY_HAND = (
    f"Download https://huggingface.co/{REPOSITORY}/resolve/{REVISION}/{_FILE} into a folder, "
    "and name that folder in the environment variable TBTLRR_WEIGHTS"
)
_STALLED_SECONDS = 10


def holds_weights(folder: str) -> bool:
    return (Path(folder) / _FILE).is_file()


def checked_weights(folder: str | None) -> Path:
    """From `folder`, from TBTLRR_WEIGHTS, or else from Hugging Face or its cache."""
    advice = _BY_HAND if not folder else f"Name a folder with its {_FILE} as the backbone"
    if folder := folder or os.environ.get("TBTLRR_WEIGHTS"):
        path = Path(folder) / _FILE
        if not path.is_file():
            raise BackboneUnavailableError(f"{path} does not exist. {advice}")
    else:
        hub = import_extra("huggingface_hub")
        cached = hub.try_to_load_from_cache(REPOSITORY, _FILE, revision=REVISION)
        if isinstance(cached, str) and file_sha256(Path(cached)) == SHA256:
            return Path(cached)
        path = _download(hub, again=isinstance(cached, str))
    if file_sha256(path) != SHA256:
        raise BackboneUnavailableError(
            f"{path} is damaged, or is not {REPOSITORY}: its SHA-256 is not {SHA256}. {advice}"
        )
    return path


def _download(hub: Any, again: bool) -> Path:
    why = "The stored copy is damaged." if again else "This happens once."
    if not hub.constants.HF_HUB_OFFLINE:
        print(
            f"Downloading {REPOSITORY} (88 MB, Apache-2.0) from Hugging Face. {why} "
            "No picture is sent.",
            file=sys.stderr,
        )
    try:
        if not hub.constants.HF_HUB_OFFLINE:  # The download would try a dead hub for minutes.
            url = hub.hf_hub_url(REPOSITORY, _FILE, revision=REVISION)
            hub.get_hf_file_metadata(url, token=False, timeout=_STALLED_SECONDS)
        options = {"revision": REVISION, "force_download": again, "token": False}
        return Path(hub.hf_hub_download(REPOSITORY, _FILE, **options))
    except Exception as error:  # Its HTTP library, and so its exceptions, vary by version.
        problem = "the stored weights are damaged, and " if again else ""
        raise BackboneUnavailableError(
            f"{problem}the weights of {REPOSITORY} could not be downloaded ({_cause(error)}). "
            f"Mend that, or: {_BY_HAND}"
        ) from error


def _cause(error: BaseException) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
