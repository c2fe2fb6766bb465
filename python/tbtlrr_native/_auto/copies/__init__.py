"""Near-copies: sketches that find them, and the comparison that confirms them."""

from .keepers import find_keepers
from .look_alikes import exact_copies, find_copies, first_of_each
from .provenance import best_first, is_saved_again
from .sketches import are_blank, sketch_of_picture, sketches_of
