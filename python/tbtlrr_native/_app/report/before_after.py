"""A page that shows what denoising did to a few images."""

import base64
from collections.abc import Iterable, Mapping
from html import escape

import numpy as np

from ..._base import Array, Scaling, value_range
from ..._io import encoded, to_picture

_SIDE = 768
_STYLE = """body { font: 15px system-ui, sans-serif; margin: 2em; color-scheme: light dark }
table { width: 100%; max-width: 75em; table-layout: fixed } th { overflow-wrap: anywhere }
img { width: 100%; image-rendering: pixelated }"""


def _cell(image: Array, scaling: Scaling, title: str) -> str:
    picture = to_picture(np.nan_to_num(image, nan=scaling.low), scaling, _SIDE)
    data = base64.b64encode(encoded(picture, "PNG")).decode()
    return f'<td><img alt="{title}" src="data:image/png;base64,{data}"></td>'


def before_and_after(examples: Iterable[tuple[str, Array, Array]], facts: Mapping[str, str]) -> str:
    """Each example is a name, the image as it was, and its low-rank part."""
    rows = []
    for name, before, after in examples:
        low, high = value_range(after)
        scaling, reach = Scaling(low, high), (high - low) / 2 or 1
        cells = _cell(before.astype(after.dtype), scaling, "Before") + _cell(
            after, scaling, "After"
        )
        cells += _cell(np.nan_to_num(before - after), Scaling(-reach, reach), "Removed")
        rows.append(f'<tr><th colspan="3">{escape(name)}</th></tr><tr>{cells}</tr>')
    listed = "; ".join(escape(f"{name}: {value}") for name, value in facts.items())
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Denoising</title>'
        f"<style>{_STYLE}</style><h1>Denoising</h1><p>{listed}.</p><table>"
        "<tr><th>Before</th><th>After</th><th>Removed (grey is nothing)</th></tr>"
        f"{''.join(rows)}</table></html>"
    )
