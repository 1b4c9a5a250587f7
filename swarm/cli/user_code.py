"""A function of the user's own, as a command holds it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import click

from swarm.user_code import load, summary


@dataclass(frozen=True)
class UserFunction:
    """Sends only the name, so that any kind of worker process can load the function itself."""

    reference: str

    def __post_init__(self) -> None:
        if not callable(self.__wrapped__):
            raise ValueError(f"{self.reference} is not a function.")

    def __reduce__(self) -> tuple[Any, ...]:
        return UserFunction, (self.reference,)

    @cached_property
    def __wrapped__(self) -> Callable[[Any], Any]:
        return load(self.reference, "function")

    def __call__(self, argument: Any) -> Any:
        function = self.__wrapped__
        try:
            return function(argument)
        except Exception as error:
            raise click.ClickException(f"{self.reference} raised {summary(error)}") from error
