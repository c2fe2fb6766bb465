"""A sorted folder: its stored state, and bringing it up to date."""

from .changes import Changes, coming_path
from .collection import Collection
from .editor import Editor
from .inputs import remember_inputs, stored_inputs
from .options import remembered_options
from .rebuilding import require_sortable
from .review import Grid, Standing, doubtful_grid, most_like, next_question, suspect_grid
from .taking_out import Row, rows_of, taught_model
from .training_folder import write_training_folder
