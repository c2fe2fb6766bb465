"""The networks' official files: all that is ever downloaded."""

import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .network import BackboneUnavailableError, file_sha256, import_extra

_STALLED_SECONDS = 10


@dataclass(frozen=True)
class HubFile:
    repository: str
    revision: str
    sha256: str
    megabytes: int
    name: str = "model.safetensors"
    subfolder: str = ""  # Its place in a folder of weights.

    def inside(self, folder: str) -> Path:
        return Path(folder, self.subfolder, self.name)

    @property
    def by_hand(self) -> str:
        url = f"https://huggingface.co/{self.repository}/resolve/{self.revision}/{self.name}"
        place = f"the subfolder {self.subfolder} of a folder" if self.subfolder else "a folder"
        return (
            f"Download {url} into {place}, and name that folder in the environment variable "
            "TBTLRR_WEIGHTS"
        )


DINOV2 = HubFile(
    "facebook/dinov2-small",
    revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
    sha256="ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    megabytes=88,
)
SIGLIP = HubFile(
    "google/siglip-base-patch16-224",
    revision="7fd15f0689c79d79e38b1c2e2e2370a7bf2761ed",
    sha256="2c63cb7d1f2e95ba501893cbb8faeb4ea9a3af295498d35097126228659c2af8",
    megabytes=813,
    subfolder="siglip",
)
SIGLIP_TOKENIZER = replace(
    SIGLIP,
    name="tokenizer.json",
    sha256="c6e405cb7c670d56636a9402c81023a55bc6c3c53d89cf02b92f5c5005bfe920",
    megabytes=2,
)


def checked(file: HubFile, folder: str | None) -> Path:
    """From `folder`, from TBTLRR_WEIGHTS, or else from Hugging Face or its cache."""
    advice = f"Name a folder with its {file.inside('')} as the backbone" if folder else file.by_hand
    if folder := folder or os.environ.get("TBTLRR_WEIGHTS"):
        path = file.inside(folder)
        if not path.is_file():
            raise BackboneUnavailableError(f"{path} does not exist. {advice}")
    else:
        hub = import_extra("huggingface_hub")
        cached = hub.try_to_load_from_cache(file.repository, file.name, revision=file.revision)
        if isinstance(cached, str) and file_sha256(Path(cached)) == file.sha256:
            return Path(cached)
        path = _download(hub, file, again=isinstance(cached, str))
    if file_sha256(path) != file.sha256:
        raise BackboneUnavailableError(
            f"{path} is damaged, or is not {file.repository}: its SHA-256 is not {file.sha256}. "
            f"{advice}"
        )
    return path


def _download(hub: Any, file: HubFile, again: bool) -> Path:
    why = "The stored copy is damaged." if again else "This happens once."
    if not hub.constants.HF_HUB_OFFLINE:
        print(
            f"Downloading {file.repository} ({file.name}, {file.megabytes} MB, Apache-2.0) from "
            f"Hugging Face. {why} No picture is sent.",
            file=sys.stderr,
        )
    try:
        if not hub.constants.HF_HUB_OFFLINE:  # The download would try a dead hub for minutes.
            url = hub.hf_hub_url(file.repository, file.name, revision=file.revision)
            hub.get_hf_file_metadata(url, token=False, timeout=_STALLED_SECONDS)
        options = {"revision": file.revision, "force_download": again, "token": False}
        return Path(hub.hf_hub_download(file.repository, file.name, **options))
    except Exception as error:  # Its HTTP library, and so its exceptions, vary by version.
        problem = "the stored weights are damaged, and " if again else ""
        raise BackboneUnavailableError(
            f"{problem}the weights of {file.repository} could not be downloaded "
            f"({_cause(error)}). Mend that, or: {file.by_hand}"
        ) from error


def _cause(error: BaseException) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
