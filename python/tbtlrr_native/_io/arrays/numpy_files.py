"""NumPy's own files. Nothing is unpickled."""

from zipfile import ZipFile

import numpy as np

from ..image_set import Request, reading
from .variables import Variables

_MAPPED_FROM = 10**9
_PICKLED = "it is pickled, and pickles are never opened"


def read_npy(request: Request) -> Variables:
    found = Variables(request)
    with reading(request.path):
        try:  # Mapping checks the declared size against the file, and leaves a large one on disk.
            mapped = np.load(request.path, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            raise ValueError(_PICKLED if "Python objects" in str(error) else error) from None
        found.add(request.path.stem, mapped if mapped.nbytes > _MAPPED_FROM else np.array(mapped))
    return found


def read_npz(request: Request) -> Variables:
    found = Variables(request)
    with reading(request.path), ZipFile(request.path) as archive:
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            if name == member.filename or not found.admits(name, member.file_size):
                continue
            try:
                with archive.open(member) as stream:
                    found.add(name, np.lib.format.read_array(stream, allow_pickle=False))
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                found.pass_over(name, _PICKLED)
    if {"indptr", "indices", "data", "shape", "format"} <= found.arrays.keys():
        from scipy.sparse import load_npz

        found.arrays.clear()
        with reading(request.path):
            found.add(request.path.stem, load_npz(request.path))
    return found
