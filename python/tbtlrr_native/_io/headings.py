"""What the usual names of variables and columns say about them."""

import re

LABEL_NAMES = {
    "label", "labels", "gnd", "y", "target", "targets", "class", "classes", "truth", "gt",
    "category", "digit",
}  # fmt: skip
# Values under such names are about something other than the class.
NOT_LABELS = re.compile(
    r"(^|[^a-z])(split|folds?|train|test|val|usage|set|idx|index|indices|mask|width|height|size|year|age)($|[^a-z])"
)
NAME_HEADINGS = re.compile(
    r"|unnamed: [\d.]+|index|(image|img|file|photo|picture)?[ _-]?(name|path|id|file)|image"
)
NUMBERING_HEADINGS = re.compile(
    r"(.*[ _.-])?(id|idx|index|row|rowid|frame)|level_0|__index_level_\d__"
)
