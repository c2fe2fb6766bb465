"""The ledger of answers, and the one function from it to labels."""

from .questions import SURE, choose_questions
from .teaching import teach, teaching_images

__all__ = ["SURE", "choose_questions", "teach", "teaching_images"]
