"""The ledger of answers, and the one function from it to labels."""

from .learner import NO_NAME, Learner, Naming
from .ledger import (
    CLUSTER,
    FILE,
    IMAGE,
    Answer,
    Ledger,
    Name,
    answers_in,
    in_one_spelling,
    names_given,
)
from .questions import SURE, choose_questions
from .taught import Taught, name_array
