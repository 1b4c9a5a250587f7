"""Finding text that overlaps or is cut off, in whatever is drawn to a PDF or saved as a PNG."""

from collections import defaultdict
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from matplotlib.backends.backend_pdf import RendererPdf
from matplotlib.textpath import text_to_path
from PIL import Image

from portfolio.report import style

# Glyphs reach about this far above and below their baseline, in ems.
ASCENT, DESCENT = 0.70, 0.18
# A tick's label may stick out this far into the margin, in points.
OVERHANG = 9.0
SMALLEST_TYPE = 5.5


@contextmanager
def recorded_text():
    """Yield {page number: [(text, size, left, bottom, right, top)]}, filled as PDFs are written."""
    pages, draw = defaultdict(list), RendererPdf.draw_text

    def record(renderer, context, x, y, text, font, angle, *args, **kwargs):
        size = font.get_size_in_points()
        width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        above, below = ASCENT * size, DESCENT * size
        upright = (x, y - below, x + width, y + above)
        box = (x - above, y, x + below, y + width) if angle else upright
        pages[len(renderer.file.pageList)].append((text, size, *box))
        return draw(renderer, context, x, y, text, font, angle, *args, **kwargs)

    with patch.object(RendererPdf, "draw_text", record):
        yield pages


def text_faults(pages):
    faults = []
    for number, runs in pages.items():
        texts = [run[0] for run in runs]
        size, left, bottom, right, top = np.array([run[1:] for run in runs]).T
        edge = style.MARGIN - OVERHANG
        outside = (left < edge) | (right > style.PAGE_WIDTH - edge)
        outside |= (bottom < 20) | (top > style.PAGE_HEIGHT - 30)
        meets = (left[:, None] < right + 0.5) & (bottom[:, None] < top)
        first, second = np.nonzero(np.triu(meets & meets.T, 1))
        faults += [f"page {number}: {texts[i]!r} is cut off" for i in np.flatnonzero(outside)]
        faults += [
            f"page {number}: {texts[i]!r} is too small"
            for i in np.flatnonzero(size < SMALLEST_TYPE)
        ]
        faults += [
            f"page {number}: {texts[i]!r} overlaps {texts[j]!r}"
            for i, j in zip(first, second, strict=True)
        ]
    return faults


def picture_faults(path):
    """A picture must have something in it, and nothing at its edge."""
    with Image.open(path) as image:
        inked = np.asarray(image.convert("L")) < 255
    if not inked.any():
        return [f"{path.name} is blank"]
    inked[4:-4, 4:-4] = False
    return [f"{path.name} is cut off"] * bool(inked.any())
