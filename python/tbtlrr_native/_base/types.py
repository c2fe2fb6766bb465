from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Basis: TypeAlias = str | ArrayLike
Seed: TypeAlias = int | np.random.RandomState | None
