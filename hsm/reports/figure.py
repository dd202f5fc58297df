"""The common look of all plots."""

import textwrap
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from matplotlib import font_manager, rc_context
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from hsm.errors import InputError
from hsm.reports._plotting.formats import format_of
from hsm.reports._typst import FONT_NOTE, spelled_out

BLUE, ORANGE, GREY, RED = "#1f5f8b", "#c8651b", "#6b7280", "#b3261e"
Target = Path | IO[bytes]

_TITLE_LETTERS_PER_INCH = 9
_LEAST_DPI, _LEAST_PIXELS = 120, 1080  # of a PNG; the second is its width
_UPRIGHT = ("Regular", "Book")  # styles to prefer to a family's bold or italic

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
    "pdf.fonttype": 42,  # TrueType, since journals refuse the default, Type 3
    "svg.hashsalt": "hsm",  # the same drawing gives the same bytes
}
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},  # half the time of the usual 6
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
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
    """Yield a figure to draw on, and save it. By default a file is what its suffix says."""
    if isinstance(target, Path) and image_format == "png":
        image_format = format_of(target)
    with rc_context(_STYLE):
        dpi = max(_LEAST_DPI, _LEAST_PIXELS / size[0])
        drawing = Figure(figsize=size, dpi=dpi, layout="constrained")
        FigureCanvasAgg(drawing)  # so that the layout and a PNG share what is measured of each text
        heading = drawing.suptitle(title + " (simulated)" * simulated, fontsize=12)
        yield drawing
        noted = f"\n{FONT_NOTE}" if _find_fonts(drawing) else ""
        heading.set_text(_wrapped(heading.get_text() + noted, size[0]))
        # Left to `savefig`, the layout would cost a whole drawing more.
        ConstrainedLayoutEngine().execute(drawing)
        drawing.set_layout_engine(None)
        try:
            if isinstance(target, Path):
                target.parent.mkdir(parents=True, exist_ok=True)
            drawing.savefig(target, format=image_format, **_SAVING.get(image_format, {}))
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error.strerror})") from None


def _wrapped(title: str, width_in: float) -> str:
    """Break a title into lines. Matplotlib's own wrapping reads text between two $ as a formula."""
    lines = []
    for line in filter(None, title.splitlines()):
        wide = sum(unicodedata.east_asian_width(each) in "WF" for each in line) / len(line)
        lines += textwrap.wrap(line, int(width_in * _TITLE_LETTERS_PER_INCH / (1 + wide)))
    return "\n".join(lines)


def _find_fonts(drawing: Figure) -> set[str]:
    """Give every text the fonts it needs. Spell out, and return, the characters that none has."""
    texts = drawing.findobj(Text)
    missing = {each for text in texts for each in text.get_text()} - {"\n"}
    missing -= _drawn_by(FT2Font(font_manager.findfont(font_manager.FontProperties())), missing)
    if not missing:
        return missing
    families, missing = _fallbacks(missing)
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    for axis in drawing.findobj(Axis):  # its labels are made anew when it is drawn
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if missing & set("".join(labels)):
            axis.set_ticklabels([spelled_out(label, missing) for label in labels])
    for text in texts:
        text.set_text(spelled_out(text.get_text(), missing))
    return missing


def _fallbacks(wanted: set[str]) -> tuple[list[str], set[str]]:
    """Return a few of the computer's font families that have these characters, and the rest."""
    offers = []
    # Matplotlib's own list is made once, and lacks any font that was installed later.
    for path in sorted(font_manager.findSystemFonts()):
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        if font.scalable and "lastresort" not in font.family_name.replace(" ", "").lower():
            offers.append((_drawn_by(font, wanted), font.style_name in _UPRIGHT, path))
    families = []
    for drawn, _, path in sorted(offers, key=lambda offer: (len(offer[0]), offer[1]), reverse=True):
        if drawn & wanted:
            if all(known.fname != path for known in font_manager.fontManager.ttflist):
                font_manager.fontManager.addfont(path)
            families.append(FT2Font(path).family_name)
            wanted = wanted - drawn
    return families, wanted


def _drawn_by(font: FT2Font, characters: set[str]) -> set[str]:
    return {each for each in characters if font.get_char_index(ord(each))}
