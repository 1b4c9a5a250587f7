"""Write the tables of settings in `options.md` from their declarations in `Settings`."""

import itertools
import re
from pathlib import Path

from portfolio.options.declaration import Option
from portfolio.options.kinds import Switch
from portfolio.settings import OPTIONS

PAGE = Path(__file__).with_name("options.md")
_HEADER = "| option | default | meaning |\n|---|---|---|\n"


def with_tables(page: str) -> str:
    """`page` with the table that comes first under each heading of options made anew."""
    with_flags = [option for option in OPTIONS.values() if option.flag]
    for heading, options in itertools.groupby(with_flags, lambda option: option.heading):
        before, title, after = page.partition(f"### {heading}\n\n")
        if not title:
            raise ValueError(f"{PAGE.name} lacks the heading '{heading}'.")
        after_table = re.sub(r"\A(\|.*\n)+", "", after)
        page = before + title + _HEADER + "".join(map(_row, options)) + after_table
    return page


def _row(option: Option) -> str:
    flag = option.flag or ""
    if isinstance(option.check, Switch):
        written = f"`{flag}`, `--no-{flag[2:]}`"
    else:
        written = f"`{flag} {option.metavar}`"
    return f"| {written} | {_marked(option.stated_default)} | {_marked(option.meaning)} |\n"


def _marked(text: str) -> str:
    return re.sub(r"--[a-z-]+|E\[W\].*\(W\)", r"`\g<0>`", text)


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
