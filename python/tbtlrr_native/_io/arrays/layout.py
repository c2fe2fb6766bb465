"""Decides how the images in an array are laid out."""

import math

import numpy as np

from ..._base import Array, channels_come_first, check_count
from .. import limits
from ..image_set import ImageSet, Request, reading, shape_text
from ..resizing import resize
from ..sheets import labels_from_sheet, sheet_named
from .geometry import Folding, find_folding, guess_folding, roughness
from .variable_choice import as_labels, image_variable, label_variable, stored_names
from .variables import Variables

_LONGEST_ROW = 2**22  # Of a flattened image.


def load_arrays(variables: Variables, request: Request) -> ImageSet:
    request.refuse_all_but(
        "an array file", "size", "variable", "sample_axis", "shape", "order", "encoding"
    )
    notes = list(variables.notes)
    name = image_variable(variables, request)
    array = variables.arrays[name]
    if (
        array.ndim > 2
        and sum(size > 1 for size in array.shape) == 2
        and array.shape[0] > 1
        and request.sample_axis in (None, 0)
        and array.shape[1:] != request.shape
    ):
        array = array.reshape(len(array), -1)  # Embeddings often keep axes of length 1.
    sheet = sheet_named(request) if request.labels not in variables.arrays else None
    label_name = None if sheet else label_variable(variables, name, request)
    labels = None if label_name is None else as_labels(variables.arrays[label_name])
    axis = _sample_axis(array, labels, variables, request)
    if labels is not None and len(labels) != array.shape[axis]:
        raise request.error(
            f"'{label_name}' has {len(labels)} labels for {array.shape[axis]} images", "labels"
        )
    notes.append(f"Images are '{name}' ({shape_text(array.shape)}), counted along axis {axis}.")
    if label_name is not None:
        notes.append(f"Labels are '{label_name}'.")
    stack = np.moveaxis(array, axis, 0)
    with reading(request.path):
        limits.check_image_count(len(stack))
    names = stored_names(variables, len(stack), label_name)
    if sheet:
        labels = labels_from_sheet(sheet, names, request, notes)
    return ImageSet(as_image_stack(stack, variables.matlab, request, notes), labels, names, notes)


def _sample_axis(array: Array, labels: Array | None, variables: Variables, request: Request) -> int:
    if request.sample_axis is not None:
        if request.sample_axis not in range(-array.ndim, array.ndim):
            raise request.error(f"an array of {array.ndim} axes has no axis {request.sample_axis}")
        return request.sample_axis % array.ndim
    if variables.sample_axis is not None:
        return variables.sample_axis
    axes = list(range(array.ndim))
    if labels is not None:
        axes = [axis for axis in axes if array.shape[axis] == len(labels)] or axes
    if array.ndim == 4 and len(axes) > 1:
        axes = [a for a in axes if a != _channel_axis(array.shape)]
    if len(axes) > 1 and array.ndim == 2:
        axes = _flat_sample_axes(array, request) or axes
    elif len(axes) > 1:
        axes = _stack_sample_axes(array, axes)
    if len(axes) == 1 or (axes[0] == 0 and not variables.matlab):  # NumPy's habit is settled.
        return axes[0]
    counts = " or ".join(f"{array.shape[axis]} images (axis {axis})" for axis in axes)
    raise request.error(f"the {shape_text(array.shape)} array could hold {counts}", "sample_axis")


def _channel_axis(shape: tuple[int, ...]) -> int | None:
    return next((axis for axis in (3, 1, 2) if shape[axis] in (1, 3, 4)), None)


def _flat_sample_axes(array: Array, request: Request) -> list[int]:
    if isinstance(request.shape, tuple | list):
        return [axis for axis in (0, 1) if array.shape[1 - axis] == math.prod(request.shape)]
    if request.shape == "table":
        return []
    short = (a for a in (0, 1) if array.shape[1 - a] <= _LONGEST_ROW)
    axes = [a for a in short if find_folding(np.moveaxis(array, a, 0))]
    # Samples in a regular order can mimic lines of pixels, but seldom a square of them,
    square = [a for a in axes if math.isqrt(array.shape[1 - a]) ** 2 == array.shape[1 - a]]
    if axes == [1] and array[:1000, :1000].min() < 0:  # and pixels are seldom negative.
        if square:
            raise request.error(
                f"the {shape_text(array.shape)} array could hold rows, or columns of pixels",
                "sample_axis",
            )
        return []
    return square if len(axes) == 2 and square else axes


def _stack_sample_axes(array: Array, axes: list[int]) -> list[int]:
    steps = {axis: roughness(array, axis) for axis in axes}
    roughest, second = sorted(axes, key=lambda axis: -steps[axis])[:2]
    sizes = [array.shape[axis] for axis in axes]
    odd = [a for a, size in zip(axes, sizes, strict=True) if sizes.count(size) == 1]
    clear = steps[roughest] > 1.5 * steps[second]
    if len(axes) == 3 and len(odd) == 1 and (odd[0] == 0 or not clear):
        return odd  # The other two make a square.
    # Frames of a video are smooth along the sample axis, so roughness alone does not overrule.
    return [roughest] if clear and (roughest == 0 or array.shape[roughest] == max(sizes)) else axes


def as_image_stack(stack: Array, matlab: bool, request: Request, notes: list[str]) -> Array:
    """From samples along the first axis to images, or to a table if they are not images."""
    if stack.ndim == 2:
        stack = _unflatten(
            stack, (request.order or ("column" if matlab else "row")), request, notes
        )
    elif request.shape not in (None, stack.shape[1:]):
        raise request.error("a shape was given, but these images are not flattened")
    elif request.order is not None:
        raise request.error("an order was given, but these images are not flattened")
    elif stack.ndim == 4:
        first = channels_come_first(stack.shape[1:])
        if (axis := 1 if first else _channel_axis(stack.shape) or 3) != 3:
            notes.append(f"Axis {axis} of the images holds their {stack.shape[axis]} channel(s).")
        stack = np.moveaxis(stack, axis, 3)
        stack = stack[..., 0] if stack.shape[3] == 1 else stack
    if stack.ndim == 2 and (request.size, request.order) != (None, None):
        raise request.error(
            "a size or an order was given, but these rows do not look like flattened images",
            "shape",
        )
    if request.size is not None and stack.shape[1:3] != request.size:
        notes.append(f"Resized from {shape_text(stack.shape[1:3])} to {shape_text(request.size)}.")
        stack = np.stack([resize(image, request.size) for image in stack])
    return stack


def _unflatten(rows: Array, order: str, request: Request, notes: list[str]) -> Array:
    folding = None
    if request.shape is None:
        folding = guess_folding(rows)
    elif request.shape != "table":
        if isinstance(request.shape, str) or len(request.shape) not in (2, 3):
            raise ValueError(f"shape is {request.shape!r}, but it must be 2 or 3 sizes, or 'table'")
        height, width, channels = (check_count("shape", side) for side in (*request.shape, 1)[:3])
        if height * width * channels != rows.shape[1]:
            problem = f"{shape_text(request.shape)} does not make {rows.shape[1]} values"
            raise request.error(problem, "shape")
        seen = find_folding(rows)
        planar = seen.planar if seen and seen.channels > 1 else order == "column"
        lines, length = (width, height) if order == "column" else (height, width)
        folding = Folding(lines, length, channels, planar)
    if folding is None:
        hint = "" if request.shape else ", which do not look like pixels (--shape says otherwise)"
        notes.append(f"Read as a table of {rows.shape[1]} features{hint}.")
        return rows
    images = folding.apply(rows, by_column=order == "column")
    notes.append(
        f"Each sample is a {shape_text(images.shape[1:])} image, stored {order} by {order}."
    )
    return images
