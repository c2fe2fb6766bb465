"""HDF5 files, MATLAB's version 7.3 among them."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array

from ..image_set import Request, reading
from ..names import decode_names
from .variables import Variables


def read_hdf5(request: Request) -> Variables:
    import h5py

    def read(name: str, node: Any) -> Any:
        if "MATLAB_object_decode" in node.attrs:
            return found.pass_over(name, "it is a MATLAB object")
        if isinstance(node, h5py.Group):
            # Links and virtual data could reach into other files.
            own = (k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink))
            parts = {k: read(f"{name}.{k}".lstrip("."), node[k]) for k in own if k[0] != "#"}
            rows = node.attrs.get("MATLAB_sparse")
            return parts if rows is None else _sparse(int(rows), parts)
        if not isinstance(node, h5py.Dataset) or node.is_virtual or node.external or not node.shape:
            return None
        if "MATLAB_empty" in node.attrs or not found.admits(name, node.nbytes):
            return None
        values = node[()]
        if h5py.check_ref_dtype(node.dtype):
            return [read(name, node.file[reference]) for reference in values.flat]
        if h5py.check_string_dtype(node.dtype):
            return np.array(decode_names(list(values.flat), request.encoding, found.notes)).reshape(
                values.shape
            )
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace").rstrip()
                for row in np.atleast_2d(values.T)
            ]
            return np.array(rows) if rows[1:] else rows[0]
        return values.T.squeeze() if found.matlab else values  # MATLAB stores its axes reversed.

    with reading(request.path), request.path.open("rb") as stream:
        found = Variables(request, matlab=stream.read(6) == b"MATLAB")
        with h5py.File(request.path, "r") as root:
            found.add("", read("", root))
    return found


def _sparse(rows: int, parts: dict[str, Any]) -> Any:
    if any(parts.get(key) is None for key in ("data", "ir", "jc")):  # All zero, or too large.
        return None
    values, indices, starts = (np.ravel(parts[key]) for key in ("data", "ir", "jc"))
    return csc_array(
        (values, indices.astype(np.int64), starts.astype(np.int64)), (rows, len(starts) - 1)
    )
