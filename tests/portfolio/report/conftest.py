from dataclasses import dataclass

import pytest
from page_layout import picture_faults, recorded_text, text_faults

from portfolio import write_report


@dataclass
class Drawn:
    pages: list[str]
    pictures: set[str]

    @property
    def text(self):
        return " ".join(self.pages)


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Write a result's report, and fail if anything in it overlaps or is cut off."""
    monkeypatch.setattr("portfolio.report.chart._PNG_DPI", 50)

    def checked(result):
        with recorded_text() as pages:
            _, *pictures = write_report(result, tmp_path)
        assert text_faults(pages) == []
        assert [fault for path in pictures for fault in picture_faults(path)] == []
        texts = [" ".join(run[0] for run in runs) for runs in pages.values()]
        return Drawn(texts, {path.stem for path in pictures})

    return checked
