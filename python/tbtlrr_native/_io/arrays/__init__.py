"""Files of named arrays: MATLAB, HDF5, NumPy and IDX."""

from .geometry import guess_folding
from .hdf5 import read_hdf5
from .idx import is_idx, read_idx
from .layout import as_image_stack, load_arrays
from .matlab import read_matlab
from .numpy_files import read_npy, read_npz
