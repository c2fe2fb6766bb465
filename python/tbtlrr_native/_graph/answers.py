"""Spreads a user's answers along the tree, and chooses what to ask next.

_report/page/naming.js repeats `name_groups`, and has to give the same result.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from .._support import Array
from .tree import Tree

# How fast a question loses value as its part is tied more firmly to one that has an answer. At 0
# only size counts; higher values ask more about strays.
_DOUBT = 0.5
_CONFLICT = 2  # Questions in a cluster whose answers differ are worth this much more.


def name_groups(tree: Tree, n_clusters: int, seeds: Array) -> Array:
    """`seeds` has each group's name as a number, or -1. No name spreads beyond its cluster.

    Where a part without a name merges with a named one, it takes the name it has most links to.
    """
    names, members = seeds.copy(), [np.array([group]) for group in range(tree.n_groups)]
    for pair in tree.pairs[: tree.n_groups - n_clusters]:
        unnamed, named = sorted((members[part] for part in pair), key=lambda part: names[part[0]])
        if names[unnamed[0]] < 0 <= names[named[0]]:
            weights = tree.links[unnamed].sum(axis=0)[named] + 1
            names[unnamed] = np.bincount(names[named], weights).argmax()
        members.append(np.concatenate([unnamed, named]))
    return names


def groups_to_ask(tree: Tree, n_clusters: int, sizes: Array, seeds: Array) -> Iterator[int]:
    """Every group without an answer, the most useful first. Each counts as answered in turn."""
    count, pairs = tree.n_groups, tree.pairs
    size = tree.totals(sizes)
    between, volumes = tree.boundaries(tree.links)
    waiting: list[tuple[bool, float, int]] = []

    def offer(part: int, parent: int, worth: float) -> None:
        tie = between[parent - count] / max(volumes[part], 1e-300)
        heapq.heappush(waiting, (True, -worth * size[part] / (tie + 0.01) ** _DOUBT, part))

    names = [{seed} - {-1} for seed in seeds.tolist()]
    roots = set(range(count))
    for part, (left, right) in enumerate(pairs[: count - n_clusters], count):
        names.append(names[left] | names[right])
        roots -= {left, right}
        roots.add(part)
    for root in sorted(roots):
        if not names[root]:
            heapq.heappush(waiting, (False, -size[root], root))
        answered = [root] if names[root] else []
        while answered:
            parent = answered.pop()
            for part in pairs[parent - count] if parent >= count else ():
                if names[part]:
                    answered.append(part)
                else:
                    offer(part, parent, _CONFLICT if len(names[root]) > 1 else 1)
    while waiting:
        part = heapq.heappop(waiting)[2]
        while part >= count:  # Down the larger side, whose name the rest would take.
            smaller, larger = sorted(pairs[part - count], key=lambda child: size[child])
            offer(smaller, part, 1)
            part = larger
        yield part
