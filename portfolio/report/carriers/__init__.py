"""The files that carry a report's description: a PDF, a PNG of each figure, and a web page."""

from __future__ import annotations

from pathlib import Path

from portfolio.report.carriers import pdf, png, typeset
from portfolio.report.description import Report
from portfolio.report.figures.chart import our_settings


def write(report: Report, path: Path, *, html: bool = False) -> list[Path]:
    """Write a report's files.

    Args:
        report: What they say.
        path: The PDF. The other files go beside it.
        html: Whether to write a web page of the same name too.

    Returns:
        The paths of the PDF, of each figure's PNG, and of any web page.
    """
    with our_settings():
        # Each picture is drawn once, at the height that its page has room for.
        heights = pdf.plot_heights(report)
        pictures = {
            figure.name: figure.plot.drawn(typeset.WIDTH, heights[figure.name])
            for figure in report.figures
        }
        files = {path: pdf.document(report, pictures)}
        for name, image in png.figures_alone(report, pictures).items():
            files[path.with_name(f"{name}.png")] = image
        if html:
            from portfolio.report.carriers import web

            files[path.with_suffix(".html")] = web.page(report, pictures)
    for file, content in files.items():
        file.write_bytes(content)
    return list(files)
