"""Checks whose errors name the cause."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.utils.validation import check_random_state

from .. import _core
from .types import Array, Seed


def check_number(name: str, value: object, low: float, high: float = math.inf) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    rule = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
    raise ValueError(f"{name} is {value!r}, but it must be a finite number {rule}")


def check_weight(name: str, value: object) -> float:
    return check_number(name, value, 1e-12, 1e12)


def check_count(name: str, value: object, low: int = 1) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) < 2**31:
        return int(value)
    raise ValueError(f"{name} is {value!r}, but it must be an integer from {low} to 2**31 - 1")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if not (isinstance(value, str | bool | np.bool_ | None) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} is {value!r}, but it must be one of {listed}")


def check_dtype(dtype: DTypeLike) -> np.dtype[Any]:
    for allowed in (np.dtype(np.float64), np.dtype(np.float32)):
        try:
            if allowed == dtype:
                return allowed
        except TypeError:
            break
    raise ValueError(f"dtype is {dtype!r}, but it must be 'float64' or 'float32'")


def check_cluster_count(n_clusters: object, n_images: int) -> int:
    count = check_count("n_clusters", n_clusters)
    if count > n_images:
        raise ValueError(
            f"n_clusters is {count}, but there are fewer images than that (n_samples={n_images})"
        )
    return count


def check_schedule(
    mu: float, rho: float, mu_max: float, tol: float, max_iter: int
) -> _core.Schedule:
    return _core.Schedule(
        check_number("mu", mu, 1e-12, 1e12),
        check_number("rho", rho, 1, 100),
        check_number("mu_max", mu_max, mu, 1e12),
        check_number("tol", tol, 0),
        check_count("max_iter", max_iter),
    )


def refuse_masked(name: str, values: object) -> None:
    items = values if isinstance(values, list | tuple) else [values]
    if any(isinstance(item, np.ma.MaskedArray) for item in items):
        raise ValueError(
            f"{name} is a masked array, and missing values are not supported: "
            "choose values for them with .filled(value), or fill them in with "
            "AutoTRPCA().fit_transform(x, mask=~np.ma.getmaskarray(x))"
        )


def real_array(name: str, values: ArrayLike) -> Array:
    """`values` in float32 if they are that already, otherwise in float64."""
    refuse_masked(name, values)
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}, but it must hold real numbers")
    return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


def from_tensor(values: Any) -> Any:
    """A PyTorch tensor as an array, whatever its device, gradient or precision."""
    if not all(hasattr(values, name) for name in ("detach", "cpu", "is_floating_point")):
        return values
    tensor = values.detach().cpu()
    return (
        tensor.float() if tensor.is_floating_point() and tensor.element_size() < 4 else tensor
    ).numpy()


def check_seed(random_state: Seed) -> int:
    """A whole number is the seed itself, as it is in C++."""
    random = check_random_state(random_state)
    return int(random_state if isinstance(random_state, Integral) else random.randint(2**31))
