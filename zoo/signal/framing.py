"""How a front end's output follows its input in time."""

from typing import NamedTuple


class Framing(NamedTuple):
    """A front end with a framing takes ``[batch, channels, n * hop]`` for any n and gives n values a channel.

    Each value depends only on its own ``hop`` samples and the ``context`` samples before them. So overlapping
    windows can share their values, except for the first ``context // hop`` of each.
    """

    hop: int
    context: int = 0
