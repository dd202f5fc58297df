"""The common look of all plots."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from hsm.errors import InputError

BLUE, ORANGE, GREY, RED = "#1f5f8b", "#c8651b", "#6b7280", "#b3261e"
Target = Path | IO[bytes]

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a block's name is a $
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8eaed",
    "font.size": 9,
    "legend.frameon": False,
}


@contextmanager
def figure(
    target: Target,
    title: str,
    size: tuple[float, float],
    *,
    simulated: bool = False,
    image_format: str = "png",
) -> Iterator[Figure]:
    """Yield a figure to draw on, and save it."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        drawing = Figure(figsize=size, layout="constrained")
        drawing.suptitle(title + " (simulated)" * simulated, fontsize=12, wrap=True)
        yield drawing
        try:
            if isinstance(target, Path):
                target.parent.mkdir(parents=True, exist_ok=True)
            drawing.savefig(target, dpi=120, format=image_format)
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error.strerror})") from None
