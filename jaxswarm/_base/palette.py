"""Colours and markers that tell many algorithms apart."""

import functools

import numpy as np

# Okabe and Ito's colours, which stay apart for colour-blind readers; markers do so in grey.
_FIRST = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9"
_MARKERS = "osD^vPX<>*p"
_LIGHTEST = 150  # Of 255. A lighter line fades into the page.


def marker(index: int) -> str:
    """The marker of the algorithm at an index."""
    return _MARKERS[index % len(_MARKERS)]


@functools.cache
def colours(count: int) -> tuple[str, ...]:
    """So many colours. After the first seven, each is the farthest from all those before it."""
    levels = np.arange(0, 256, 17)
    options = np.stack(np.meshgrid(levels, levels, levels), -1).reshape(-1, 3)
    # Grey is kept for guides, such as a true front.
    options = options[(options @ [0.3, 0.6, 0.1] <= _LIGHTEST) & (np.ptp(options, axis=1) > 50)]
    chosen, nearest = list(_FIRST), np.full(len(options), np.inf)
    for index in range(count):
        if index == len(chosen):
            chosen.append(f"#{bytes(options[nearest.argmax()].tolist()).hex()}")
        gaps = options - list(bytes.fromhex(chosen[index][1:]))
        nearest = np.minimum(nearest, gaps**2 @ [3, 4, 2])  # The eye is keenest on green.
    return tuple(chosen[:count])
