"""A program written against a release keeps working. released.txt may only grow."""

import re

from promises.interface import interface, recorded

RELEASED, TODAY = recorded(), interface()


def test_everything_released_is_still_here():
    assert sorted(fact for fact in RELEASED - TODAY if not fact.endswith("is required")) == []


def test_nothing_released_asks_for_more():
    demands = (
        fact.removesuffix(" is required") for fact in TODAY - RELEASED if "is required" in fact
    )
    owners = {re.split(r"\(| (?=\S+$)", demand)[0] for demand in demands}
    assert sorted(o for o in owners if o in RELEASED or f"{o} --help" in RELEASED) == []


def test_everything_public_is_recorded():
    assert sorted(TODAY - RELEASED) == [], "run python tests/promises/interface.py"
