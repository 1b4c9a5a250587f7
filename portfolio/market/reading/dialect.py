"""What a user may say about a file that does not explain itself."""

from dataclasses import dataclass

from portfolio.support.errors import InputError

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class Dialect:
    """None means: work it out from the file.

    `has_options` is false for the files that the command line's flags do not describe, so that a
    message about one never suggests a flag that would not help.
    """

    price_column: str | None = None
    date_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    has_options: bool = True

    def __post_init__(self) -> None:
        if self.decimal is not None:
            if self.decimal not in _MARKS:
                raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
            object.__setattr__(self, "decimal", _MARKS[self.decimal])
        if self.date_format is not None and "%" not in self.date_format:
            object.__setattr__(self, "date_format", _with_percent_codes(self.date_format))
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError) as error:
                raise InputError(
                    f"--encoding {self.encoding!r} is not known. Try utf-8, cp1252 or shift_jis."
                ) from error

    def remedy(self, option: str, otherwise: str) -> str:
        return option if self.has_options else otherwise


SELF_DESCRIBING = Dialect(has_options=False)


def _with_percent_codes(pattern: str) -> str:
    """People write DD/MM/YYYY as often as %d/%m/%Y."""
    codes = {"YYYY": "%Y", "YY": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "DD": "%d"}
    written = pattern.upper()
    for letters, code in codes.items():
        written = written.replace(letters, code)
    if "%" not in written:
        raise InputError(f"--date-format {pattern!r} is not a format. Write it as %d/%m/%Y.")
    return written
