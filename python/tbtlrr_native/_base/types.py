from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Basis: TypeAlias = str | ArrayLike
Seed: TypeAlias = int | np.random.RandomState | None

# The core takes images of these types as they are.
PIXEL_TYPES = tuple(map(np.dtype, (np.uint8, np.uint16, np.float32, np.float64)))
