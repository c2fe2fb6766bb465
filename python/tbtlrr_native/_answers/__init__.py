"""The ledger of answers, and the one function from it to labels."""

from .checking import Audit, audit, estimated_error, odds_shift
from .learner import NO_NAME, SURE, Learner, Naming
from .ledger import (
    CLUSTER,
    FILE,
    IMAGE,
    KNOWN,
    MODEL,
    Answer,
    Ledger,
    Name,
    answers_in,
    in_one_spelling,
    name_array,
    names_given,
)
from .questions import choose_questions
from .taught import Taught
from .words import Words, backbone_for_words, checked_classes, likeness_to, read_names, words_for
