"""Finding text that overlaps or is cut off, in whatever is drawn to a PDF or saved as a PNG."""

import html
import re
import shutil
import subprocess
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
from PIL import Image

from portfolio.report.carriers import pdf
from portfolio.report.graphics.text import text_width

# In ems: how far glyphs reach above and below their baseline, and how far Poppler's boxes do.
ASCENT, DESCENT = 0.70, 0.18
BOX_ASCENT, BOX_DESCENT = 0.75, 0.25
# Left, top, right and bottom, in points. A tick's label may stick out a little into the margin.
TEXT_AREA = (39, 30, 556, 822)
SMALLEST_TYPE = 5.5
_WORD = re.compile(r'<word xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*?)</word>')


@contextmanager
def recorded_text():
    """Yield {page number: [(word, size, left, top, right, bottom)]}, filled as PDFs are written."""
    pages, write = {}, pdf.document

    def record(*arguments):
        document = write(*arguments)
        pages.update(words_by_page(document))
        return document

    with patch.object(pdf, "document", record):
        yield pages


def words_by_page(document):
    """The words of a PDF as Poppler finds them, in the order in which they were set."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, of Poppler, on PATH")
    command = ["pdftotext", "-bbox", "-raw", "-", "-"]
    listing = subprocess.run(command, input=document, capture_output=True, check=True).stdout
    pages = listing.decode().split("<page ")[1:]
    return {n: [_word_box(*found) for found in _WORD.findall(p)] for n, p in enumerate(pages, 1)}


def _word_box(*found):
    left, top, right, bottom = map(float, found[:4])
    word = html.unescape(found[4])
    size = (bottom - top) / (BOX_ASCENT + BOX_DESCENT)
    turned = len(word) > 1 and right - left < 0.5 * text_width(word, size)
    if turned:
        return word, (right - left) / (BOX_ASCENT + BOX_DESCENT), left, top, right, bottom
    top += (BOX_ASCENT - ASCENT) * size
    bottom -= (BOX_DESCENT - DESCENT) * size
    return word, size, left, top, right, bottom


def _label_box(label):
    width = text_width(label.text, label.size, bold=label.bold)
    back = {"left": 0, "centre": width / 2, "right": width}[label.align]
    x, y = label.x, label.baseline
    above, below = ASCENT * label.size, DESCENT * label.size
    if label.angle:
        return label.text, label.size, x - above, y + back - width, x + below, y + back
    return label.text, label.size, x - back, y - above, x - back + width, y + below


def text_faults(pages):
    return [f"page {n}: {x}" for n, boxes in pages.items() for x in _faults(boxes, TEXT_AREA)]


def canvas_faults(canvas):
    """The same for one picture, which a web page shows with a margin of 3 points."""
    boxes = [_label_box(label) for label in canvas.labels]
    return _faults(boxes, (-3, -3, canvas.width + 3, canvas.height + 3))


def _faults(boxes, area):
    texts = [box[0] for box in boxes]
    size, left, top, right, bottom = np.array([box[1:] for box in boxes]).T
    outside = (left < area[0]) | (top < area[1]) | (right > area[2]) | (bottom > area[3])
    meets = (left[:, None] < right - 0.05) & (top[:, None] < bottom)
    pairs = np.argwhere(np.triu(meets & meets.T, 1))
    return [
        *(f"{texts[i]!r} is cut off" for i in np.flatnonzero(outside)),
        *(f"{texts[i]!r} is too small" for i in np.flatnonzero(size < SMALLEST_TYPE - 0.05)),
        *(f"{texts[i]!r} overlaps {texts[j]!r}" for i, j in pairs),
    ]


def picture_faults(path):
    """A picture must have something in it, and nothing at its edge."""
    with Image.open(path) as image:
        inked = np.asarray(image.convert("L")) < 255
    if not inked.any():
        return [f"{path.name} is blank"]
    inked[4:-4, 4:-4] = False
    return [f"{path.name} is cut off"] * bool(inked.any())
