"""Opening what an earlier run stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from portfolio.support.errors import InputError


def check_format(path: str | PathLike[str], found: object, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if not isinstance(found, int) or found > newest:
        raise InputError(
            f"'{path}' has format {found!r}, and this version reads up to {newest}. "
            "Upgrade driftfolio."
        )


@contextmanager
def reading_results(folder: str | PathLike[str], job: str) -> Iterator[None]:
    """Explain a failure to read the files that a `job`, such as a plan, left in `folder`."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot read '{error.filename}': {error.strerror}. Name the folder that a {job} wrote."
        ) from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"The {job}'s files in '{folder}' are damaged ({error}). Run it again."
        ) from error
