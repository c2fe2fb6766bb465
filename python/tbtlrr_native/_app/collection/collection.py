"""One round of keeping a folder sorted: read the edits, learn, and file."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from ..._answers import Answer, in_one_spelling
from ..._base import Progress
from ..._io import ImageSet
from ..._store import State
from .changes import Changes, changes_of
from .classes import not_read_before, take_answers
from .edits import Edits, read_edits
from .filing import Filing
from .options import Options
from .originals import Originals, listing_digest, read_originals
from .sorter import Sorter


class Collection:
    def __init__(self, state: State, options: Options) -> None:
        self.state, self.options = state, options
        self.edits, self.notes = Edits(), list[str]()  # Of the last round.
        self.originals: Originals | None = None  # Until they have to be read.
        self._sorter: Sorter | None = None

    @property
    def sorter(self) -> Sorter:
        """Loads the model, or fits one if the pictures are no longer those of the last."""
        if self._sorter is None:
            self.originals = self.originals or read_originals(self.options, self.state)
            self._sorter = Sorter(self.state, self.originals, self.options, self.notes)
        return self._sorter

    @property
    def near_copies(self) -> int | None:
        """How many pictures have a better one. None if the model was not needed."""
        if self._sorter is None:
            return None
        keepers = self._sorter.model.duplicate_of_
        return int(np.sum(keepers != np.arange(len(keepers))))

    def waiting(self) -> Changes:
        """What the state says, and the folders do not show yet."""
        return changes_of(self.state, self.originals.index_of) if self.originals else Changes()

    def update(self, read_answers: Callable[[ImageSet], list[Answer]] | None = None) -> Changes:
        """In a dry run, only the state in memory changes."""
        state = self.state
        self.edits, self.notes = Edits(), []
        listing = listing_digest(self.options, state)
        is_as_filed = listing is not None and listing == state.settings.get("listing")
        if is_as_filed:
            read_edits(state, self.edits)
            if not (self.edits or read_answers):
                state.save()
                return Changes()
        state.settings["listing"] = None  # Until everything is filed.
        self.originals = read_originals(self.options, state)
        if not is_as_filed:
            read_edits(state, self.edits)
        if self._sorter is not None and not self._sorter.follow(self.originals):
            self._sorter = None
        self._learn(read_answers)
        # The edits and what follows from them are saved as one, so neither can be lost alone.
        state.save()
        changes = self.waiting()
        if not state.dry_run:
            self._file(self.originals, listing)
        return changes

    def _learn(self, read_answers: Callable[[ImageSet], list[Answer]] | None) -> None:
        state, keys = self.state, cast(Originals, self.originals).keys
        has_new = any(state.pictures[key].belongs_in is None for key in keys)
        if not (has_new or state.unlearned or read_answers or self.options.regroups):
            return
        sorter = self.sorter
        sorter.place_new()
        if self.options.regroups:
            sorter.regroup(sorter.model.n_clusters_)
            self.options = replace(self.options, regroups=False)
        if read_answers:
            titles = [folder.title for folder in state.folders.values()]
            answers = in_one_spelling(read_answers(sorter.images()), titles)
            take_answers(state, sorter.pictures, not_read_before(state, sorter.pictures, answers))
        sorter.learn()

    def _file(self, originals: Originals, listing: str | None) -> None:
        filing = Filing(self.state, originals, self.options.link, self.notes)
        with Progress(self.options.request.verbose) as progress:
            filing.run(progress)
        for picture in self.state.pictures.values():
            picture.came_from = None
        self.state.settings["listing"] = listing if filing.is_complete else None
        self.state.save()
