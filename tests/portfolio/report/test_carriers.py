import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from page_layout import picture_faults, recorded_text, text_faults
from PIL import Image, ImageFilter
from pypdf import PdfReader

from portfolio.report import carriers
from portfolio.report.carriers import png
from portfolio.report.description import (
    Bullets,
    Column,
    Facts,
    Figure,
    Heading,
    Highlights,
    Key,
    PageBreak,
    Paragraph,
    Report,
    Steps,
    Table,
)
from portfolio.report.figures.chart import Plot


def written(folder, blocks):
    with recorded_text() as pages:
        carriers.write(Report("Title", "Headline", blocks), folder / "test.pdf")
    return pages


def texts(pages):
    """What stands on each page, without its foot."""
    return [[box[0] for box in boxes if box[5] < 800] for boxes in pages.values()]


def blank(name, height, *, rigid):
    return Figure(name, name, "", Plot(lambda chart: None, height, rigid=rigid))


def test_the_layout_check_sees_overlap_and_clipping(tmp_path):
    def draw(chart):
        chart.canvas.text(chart.width - 5, 20, "off-the-page")
        axes = chart.axes()
        axes.text(0.5, 0.5, "one")
        axes.text(0.51, 0.5, "other")

    pages = written(tmp_path, [Figure("bad", "Bad", "", Plot(draw, 100))])
    assert text_faults(pages) == [
        "page 1: 'off-the-page' is cut off",
        "page 1: 'one' overlaps 'other'",
    ]
    assert picture_faults(tmp_path / "bad.png") == ["bad.png is cut off"]


def test_crowded_tick_labels_are_thinned_evenly(tmp_path):
    def draw(chart):
        chart.axes().set(xticks=range(1000, 1101), yticks=range(101), xlim=(1000, 1100))

    pages = written(tmp_path, [Figure("ticks", "Ticks", "", Plot(draw, 100))])
    assert text_faults(pages) == []
    across = [int(text) for text in texts(pages)[0] if text.isdigit() and int(text) >= 1000]
    assert len(across) > 10
    assert len(set(np.diff(across))) == 1


def test_a_long_table_repeats_its_header_and_loses_no_row(tmp_path):
    rows = [["row " + "word " * (n % 40), str(n)] for n in range(90)]
    pages = written(tmp_path, [Table([Column("Name", "left"), Column("Number")], rows)])
    first, *later = texts(pages)
    assert [own[:2] for own in [first[1:], *later]] == [["Name", "Number"]] * 3
    assert [int(text) for own in texts(pages) for text in own if text.isdigit()] == list(range(90))
    assert text_faults(pages) == []


def test_a_figure_is_squeezed_onto_the_page_or_takes_its_heading_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(png, "DPI", 20)
    above = [blank("first", 400, rigid=True), Heading("Section")]
    assert texts(written(tmp_path, [*above, blank("second", 220, rigid=False)])) == [
        ["Headline", "first", "Section", "second"]
    ]
    assert texts(written(tmp_path, [*above, blank("second", 220, rigid=True)])) == [
        ["Headline", "first"],
        ["Section", "second"],
    ]
    taller_than_a_page = written(tmp_path, [*above, blank("second", 2000, rigid=False)])
    assert texts(taller_than_a_page)[1:] == [["Section", "second"]]


def test_a_squeezed_picture_ends_at_the_foot_of_its_page(tmp_path):
    heights = []
    plot = Plot(lambda chart: heights.append(chart.height), 300)
    blocks = [blank("first", 400, rigid=True), Figure("second", "second", "", plot), Paragraph("x")]
    pages = written(tmp_path, blocks)
    title_bottom = next(box[5] for box in pages[1] if box[0] == "second")
    assert heights == [pytest.approx(786 - title_bottom - 8, abs=1)]
    assert texts(pages)[1] == ["x"]


def test_steps_are_numbered_and_a_break_turns_the_page(tmp_path):
    pages = written(tmp_path, [Steps(["Sell", "Buy"]), PageBreak(), PageBreak(), Paragraph("x")])
    assert texts(pages) == [["Headline", "1.", "Sell", "2.", "Buy"], ["x"]]


def test_text_that_looks_like_markup_stays_text_in_every_block(tmp_path):
    name = '#panic("x")$a^2$*b*_c_<d>@e\\\\[f]//"g"--h~'
    plot = Plot(lambda chart: chart.axes().set_title(name), 60)
    blocks = [
        *(Heading(name), Paragraph(name), Bullets([name]), Steps([name]), Facts([("A", name)])),
        *(Highlights([("1", name)]), Table([Column(name, "left")], [[name]], note=name)),
        Figure("odd", name, name, plot, legend=[Key(name, "#000000")]),
    ]
    (words,) = texts(written(tmp_path, blocks))
    assert "".join(words).count(name) == 13


def test_the_templates_fetch_no_package():
    for template in Path(carriers.__file__).with_name("templates").glob("*.typ"):
        assert set(re.findall(r'(?:import|include) "(.*?)"', template.read_text())) <= {
            "common.typ"
        }


def test_a_wide_table_shrinks_before_its_numbers_touch(tmp_path):
    columns = [Column("Name", "left"), *(Column(f"Year {year}") for year in range(10))]
    pages = written(tmp_path, [Table(columns, [["W" * 120, *["12,345,678"] * 10]] * 3)])
    assert text_faults(pages) == []
    assert texts(pages)[0].count("12,345,678") == 30


def test_names_in_other_scripts_can_be_copied_from_the_pdf(tmp_path):
    names = ["Акции", "Ελλάδα", "Հայաստան", "صندوق", "מניות", "10⁻⁶"]
    written(tmp_path, [Paragraph(name) for name in names])
    words = PdfReader(tmp_path / "test.pdf").pages[0].extract_text().split()
    assert "".join(names) in "".join(words)


def test_hebrew_runs_from_right_to_left_in_a_figure(tmp_path):
    plot = Plot(lambda chart: chart.axes().set_title("אחת שתיים: −5%"), 60)
    words = written(tmp_path, [Figure("hebrew", "Hebrew", "", plot)])[1]
    left = {frozenset(box[0]): box[2] for box in words}
    assert left[frozenset("שתיים")] < left[frozenset("אחת:")] < left[frozenset("−5%")]


@pytest.fixture(scope="module")
def heat_map(tmp_path_factory):
    """Red below blue, crossed by a line that would leave the axes."""

    def draw(chart):
        axes = chart.axes()
        pixels = [[(1.0, 0, 0)], [(0, 0, 1.0)]]
        axes.imshow(pixels, origin="lower", extent=(0, 2, 0, 2), interpolation="nearest")
        axes.set(xlim=(0, 2), ylim=(0, 2))
        axes.plot([-0.1, 0.6, 1.1], [0.3, 0.9, 2.2], "o--", color="#00ff00", alpha=0.5, lw=6, ms=30)
        axes.set(title="Հայաստան", xlabel="Year", ylabel="Wealth")

    folder = tmp_path_factory.mktemp("heat")
    return folder, written(folder, [Figure("heat", "Heat", "", Plot(draw, 200))])


def test_a_heat_map_stands_upright_with_its_labels_beside_it(heat_map):
    folder, pages = heat_map
    assert text_faults(pages) + picture_faults(folder / "heat.png") == []
    middle = {box[0]: (box[3] + box[5]) / 2 for box in reversed(pages[1])}
    assert middle["Wealth"] == pytest.approx(middle["1.00"], abs=2)
    with Image.open(folder / "heat.png") as image:
        places = [(0.8 * image.width, y * image.height) for y in (0.3, 0.6)]
        assert [image.getpixel(place)[:3] for place in places] == [(0, 0, 255), (255, 0, 0)]


def test_the_pdf_shows_what_the_png_shows(heat_map):
    folder, pages = heat_map
    command = ["pdftoppm", "-r", str(png.DPI), "-singlefile", folder / "test.pdf", folder / "page"]
    subprocess.run(command, check=True)
    title = next(box for box in pages[1] if box[0] == "Heat")
    left, top = (round(png.DPI / 72 * x) for x in (title[2] - 14, title[3] - 3.15 - 14))
    with Image.open(folder / "heat.png") as alone, Image.open(folder / "page.ppm") as whole:
        # From the title down to the line that names the source, which only the PNG has.
        box = np.array([0, 30, alone.width, alone.height - 75])
        parts = alone.crop(tuple(box)), whole.crop(tuple(box + np.tile([left, top], 2)))
    blurred = (part.convert("RGB").filter(ImageFilter.BoxBlur(5)) for part in parts)
    one, other = (np.asarray(part, dtype=int) for part in blurred)
    assert int(np.abs(one - other).max()) < 50
