"""The nine kinds of damage on which recovery and clustering are measured."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from common import Array, load

Damage = Callable[[Array, np.random.Generator], Array]


def added(x: Array, random: np.random.Generator, share: float) -> Array:
    return (x + (random.random(x.shape) < share) * random.random(x.shape)).clip(0, 1)


def salted(x: Array, random: np.random.Generator, share: float) -> Array:
    return np.where(random.random(x.shape) < share, random.integers(2, size=x.shape), x)


def grainy(x: Array, random: np.random.Generator, sigma: float) -> Array:
    return (x + random.normal(0, sigma, x.shape)).clip(0, 1)


def blocked(x: Array, random: np.random.Generator) -> Array:
    result, sides = x.copy(), np.round(np.sqrt(0.1) * np.array(x.shape[1:])).astype(int)
    for image in result:
        top, left = random.integers(image.shape - sides + 1)
        image[top : top + sides[0], left : left + sides[1]] = 0
    return result


KINDS: dict[str, Damage] = {
    "20% added": partial(added, share=0.2),
    "35% added": partial(added, share=0.35),
    "30% salt and pepper": partial(salted, share=0.3),
    "sigma 0.1": partial(grainy, sigma=0.1),
    "sigma 0.2": partial(grainy, sigma=0.2),
    "sigma 0.35": partial(grainy, sigma=0.35),
    "20% added, sigma 0.1": lambda x, random: grainy(added(x, random, 0.2), random, 0.1),
    "black block": blocked,
    "half missing": lambda x, random: np.where(random.random(x.shape) < 0.5, np.nan, x),
}


def damaged(x: Array, kind: str) -> Array:
    return KINDS[kind](x, np.random.default_rng(0)).astype(np.float32)


def first_images(folder: Path, name: str, count: int = 600) -> Array:
    images = load(folder, name)[0][:count]
    return np.asarray(images / images.max(), np.float32)
