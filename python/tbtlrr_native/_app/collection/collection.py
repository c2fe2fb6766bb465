"""One round of keeping a folder sorted: read the edits, learn, and file."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..._answers import NO_NAME
from ..._base import Progress
from ..._io import ImageSet, NameFinder, file_of, folded
from ..._store import State
from .answer_files import AnswersFile, take_files
from .changes import Changes, changes_of
from .edits import Edits, read_edits
from .filing import Filing, as_png, try_linking
from .inputs import labelled_inputs
from .labelled import mark_of, read_labels
from .options import Options
from .originals import Originals, listing_digest, read_originals
from .sorter import Sorter

ReadAnswers = Callable[[ImageSet], list[AnswersFile]]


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
            self.options = replace(self.options, refits=False)
        return self._sorter

    @property
    def near_copies(self) -> int | None:
        """How many pictures have a better one. None if the model was not needed."""
        if self._sorter is None:
            return None
        keepers = self._sorter.model.duplicate_of_
        return int(np.sum(keepers != np.arange(len(keepers))))

    @property
    def estimated_error(self) -> float | None:
        """Likewise, and None while no class has a name."""
        has_names = any(folder.name for folder in self.state.folders.values())
        return self._sorter.standing().estimated_error if self._sorter and has_names else None

    def waiting(self) -> Changes:
        """What the state says, and the folders do not show yet."""
        return changes_of(self.state, self.originals.index_of) if self.originals else Changes()

    def update(
        self, read_answers: ReadAnswers | None = None, not_copies: Sequence[str] = ()
    ) -> Changes:
        """Nothing is saved until every option has been put to use. A dry run saves in memory."""
        state = self.state
        self.edits, self.notes = Edits(), []
        listing = listing_digest(self.options, state)
        read_edits(state, self.edits)
        is_as_filed = listing is not None and listing == state.settings.get("listing")
        if is_as_filed and not (self.edits or read_answers or not_copies):
            state.save()
            return Changes()
        state.settings["listing"] = None  # Until everything is filed.
        self.originals = read_originals(self.options, state)
        if self.edits.others:
            self._adopt_copies(self.originals)
        if self.options.link and not state.dry_run:
            try_linking(state, self.originals)
        if self._sorter is not None and not self._sorter.follow(self.originals):
            self._sorter = None
        self._learn(read_answers, not_copies)
        # The edits and what follows from them are saved as one, so neither can be lost alone.
        state.save()
        state.is_recovered, changes = False, self.waiting()
        if not state.dry_run:
            self._file(self.originals, listing)
        return changes

    def _adopt_copies(self, originals: Originals) -> None:
        """Files that were no known picture's may be the copies of new ones."""
        state, before = self.state, self.edits.placed
        unfiled = {k: i for k, i in originals.index_of.items() if state.pictures[k].lies_in is None}
        for key, index in unfiled.items() if state.is_recovered else ():
            if file_of(originals.data, index) is None:
                png = as_png(originals.data.images, index, originals)
                state.pictures[key].content = hashlib.sha256(png).hexdigest()
        if unfiled:
            read_edits(state, self.edits)
        if state.is_recovered and (count := self.edits.placed - before):
            self.notes.append(
                f"The state was rebuilt from {count:,} picture(s) in the folders. They count "
                "as placed by you. Give any further inputs and options again."
            )

    def _learn(self, read_answers: ReadAnswers | None, not_copies: Sequence[str]) -> None:
        state, originals = self.state, cast(Originals, self.originals)
        labelled = [read_labels(path, originals, self.notes) for path in labelled_inputs(state)]
        if mark_of(labelled) == state.settings.get("labels"):
            labelled = []
        known = {folded(name) for each in labelled for name in each.names.values()}
        options = self.options = replace(self.options, known_classes=len(known))
        has_new = any(state.pictures[key].belongs_in is None for key in originals.keys)
        is_changed = options.regroups or options.refits
        is_changed |= options.unsure_changed or options.classes_changed
        if not (has_new or state.unlearned or labelled or read_answers or not_copies or is_changed):
            return
        sorter = self.sorter
        if not_copies:
            sorter.keep_apart(NameFinder(sorter.images().names).indices(not_copies, "the input"))
        are_new = sorter.classes == NO_NAME
        sorter.place_new()
        if options.regroups:
            sorter.regroup(sorter.model.n_clusters_)
        sorter.follow_words(are_new, self.notes)
        files = read_answers(sorter.images()) if read_answers else []
        take_files(state, sorter.pictures, labelled, files, self.notes)
        if labelled:
            state.settings["labels"] = mark_of(labelled)
        sorter.learn()
        sorter.hold_back(are_new | (options.unsure and is_changed))
        self.options = sorter.options = replace(
            self.options, regroups=False, unsure_changed=False, classes_changed=False
        )

    def _file(self, originals: Originals, listing: str | None) -> None:
        filing = Filing(self.state, originals, self.options.link, self.notes)
        with Progress(self.options.request.verbose) as progress:
            filing.run(progress)
        for picture in self.state.pictures.values():
            picture.came_from = None
        self.state.settings["listing"] = listing if filing.is_complete else None
        self.state.save()
        self.state.back_up()
