"""Fewer runs of Python's garbage collector, in the processes that the package starts."""

import gc


def collect_seldom() -> None:
    """Imports and figures make millions of objects that last. Searching them would take a sixth of a short job."""
    gc.set_threshold(150_000)
