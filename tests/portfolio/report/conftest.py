from dataclasses import dataclass
from unittest.mock import patch

import pytest
from page_layout import canvas_faults, picture_faults, recorded_text, text_faults

from portfolio import write_report
from portfolio.report import REPORT_FILES, carriers
from portfolio.report.carriers import png
from portfolio.report.carriers.web import for_phones
from portfolio.report.figures.chart import our_settings


@dataclass
class Drawn:
    pages: list[str]
    pictures: set[str]

    @property
    def text(self):
        return " ".join(self.pages)


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Write a result's PDF, and fail if anything in it overlaps or is cut off.

    `phone` checks the narrow pictures too, and `pngs` writes and checks the PNG files.
    """
    monkeypatch.setattr(png, "DPI", 50)

    def checked(result, *, phone=False, pngs=False):
        with (
            recorded_text() as pages,
            patch.object(carriers, "write", wraps=carriers.write) as write,
            patch.object(png, "figures_alone", png.figures_alone if pngs else lambda *_: {}),
        ):
            _, *pictures = write_report(result, tmp_path)
        figures = write.call_args.args[0].figures
        assert text_faults(pages) == []
        assert [fault for path in pictures for fault in picture_faults(path)] == []
        assert {f"{figure.name}.png" for figure in figures} <= set(REPORT_FILES)
        if phone:
            with our_settings():
                narrow = [for_phones(figure.plot) for figure in figures]
            assert [fault for canvas in narrow for fault in canvas_faults(canvas)] == []
        texts = [" ".join(word[0] for word in words) for words in pages.values()]
        return Drawn(texts, {figure.name for figure in figures})

    return checked
