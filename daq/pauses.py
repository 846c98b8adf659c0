"""Keeping Python's garbage collector from holding up a recording or a viewer."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Python 3.12 freezes a few hundred objects itself. A program that does so freezes over 4000.
MOST_FROZEN_BY_PYTHON = 2000


@contextmanager
def short_collections() -> Iterator[None]:
    """Objects that exist already are left out of collections meanwhile.

    A full collection stops every thread while it looks at every object: a quarter of a second in a large program.
    A reading that is timed by the host would be so much late. A program that freezes objects itself is left alone.
    """
    if gc.get_freeze_count() > MOST_FROZEN_BY_PYTHON:
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
