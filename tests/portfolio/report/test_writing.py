import sys

import made_up_results as made_up
import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from pypdf import PdfReader

from portfolio import BacktestResult, InputError, write_report
from portfolio.report import REPORT_FILES, carriers
from portfolio.report.description import Figure, Report
from portfolio.report.figures.chart import Plot
from portfolio.report.graphics import fonts, text


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module", autouse=True)
def _small_pictures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("portfolio.report.carriers.png.DPI", 40)
        yield


@pytest.fixture(scope="module")
def result():
    return made_up.backtest(["equal-weight"], ["A", "$x$"], years=1, freq="QE")


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return write_report(result, tmp_path_factory.mktemp("report"))[0].parent


def test_the_pdf_is_searchable_and_holds_no_bitmaps(folder):
    pages = PdfReader(folder / "report.pdf").pages
    found = " ".join(page.extract_text() for page in pages)
    for words in ("Driftfolio backtest of A and $x$", "Drawdowns", "does not predict returns"):
        assert words in found
    assert not any(page.images for page in pages)


def test_a_saved_result_draws_the_same_bytes_and_leaves_no_stale_file(result, folder, tmp_path):
    result.save(tmp_path)
    saved = contents(tmp_path)
    for stale in "frontier.png", "report.html":
        (tmp_path / stale).write_text("of an earlier run")
    write_report(BacktestResult.load(tmp_path), tmp_path)
    assert contents(tmp_path) == saved | contents(folder)
    assert set(contents(folder)) <= set(REPORT_FILES)


def test_the_callers_settings_neither_change_nor_show(result, folder, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)  # It could ask for a display.
    theirs = {"text.usetex": True, "font.size": 30, "savefig.bbox": "tight", "figure.dpi": 30}
    with matplotlib.rc_context(theirs | {"timezone": "Asia/Tokyo", "axes.facecolor": "black"}):
        before = matplotlib.rcParams.copy()
        write_report(result, tmp_path)
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert contents(tmp_path) == contents(folder)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_leaves_the_earlier_report_whole(result, tmp_path, monkeypatch, failure):
    def fail(*_, **__):
        raise failure

    earlier = {"report.pdf": b"earlier", "gap.png": b"earlier"}
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.setattr("portfolio.report.carriers.pdf.document", fail)
    family = matplotlib.rcParams["font.family"]
    with pytest.raises(type(failure)):
        write_report(result, tmp_path)
    assert contents(tmp_path) == earlier
    assert matplotlib.rcParams["font.family"] == family


def test_a_folder_in_place_of_a_result_is_refused_with_the_remedy(tmp_path):
    with pytest.raises(InputError, match=r"BacktestResult\.load"):
        write_report("reports", tmp_path)


def square_font(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    for corner in (100, 700), (900, 700), (900, 0):
        pen.lineTo(corner)
    pen.closePath()
    names = [".notdef", *(f"uni{ord(character):04X}" for character in characters)]
    font = FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap(dict(zip(map(ord, characters), names[1:], strict=True)))
    font.setupGlyf(dict.fromkeys(names, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    font.setupOS2()
    font.setupPost()
    path.parent.mkdir(parents=True)
    font.save(path)


@pytest.fixture
def installed_font(tmp_path, monkeypatch):
    square_font(font := tmp_path / "fonts" / "squares.ttf", "日本")
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: [str(font)])
    caches = fonts._installed, fonts.file_for, fonts.advance, text._ems
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def test_a_character_that_the_bundled_font_lacks_comes_from_an_installed_one(
    installed_font, tmp_path, monkeypatch
):
    monkeypatch.setattr(carriers.png, "DPI", 200)
    figure = Figure("wealth", "Wealth", "", Plot(lambda chart: None, 20))
    carriers.write(Report("日本", "日本", [figure]), tmp_path / "report.pdf")
    assert "日本" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()
    # Only the font's two squares make a patch of solid ink this large in the line at the foot.
    with Image.open(tmp_path / "wealth.png") as image:
        foot = np.asarray(image.convert("L"))[-70:] < 128
    assert sliding_window_view(foot, (10, 10)).all(axis=(2, 3)).any()
