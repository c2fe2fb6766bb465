"""The public estimators: thin fronts, which load the parts above `_method` on first use."""

from .advice import SeparationWarning, is_settled, next_step, sure_share, weakness, words_doubt
from .clusterer import Clusterer, adopt, count_with_room, scaling_of, taught_of, teach
from .inputs import open_input
from .subspace import SubspaceClustering
