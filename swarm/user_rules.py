"""A rule as a command line names it: `NAME=file.py:Class`."""

from __future__ import annotations

import hashlib
import inspect
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm.methods import RULES, describe, rebuild
from swarm.rule import Particles, Rule, RuleError
from swarm.user_code import load, summary


def read_rule(written: str) -> tuple[str, Rule]:
    """The name and the rule of `NAME=file.py:Class`. Without `NAME=`, the class gives the name.

    In place of a class, the file may name an object, such as `tuned = swarm.DPSO(alpha=0.8)`.
    """
    name, equals, reference = written.partition("=")
    if not equals:
        reference = written
        name = written.rpartition(":")[2]
    if not name.strip():
        raise RuleError(f"{written!r} has no name. Write NAME=file.py:Class.")
    rule = UserRule.at(reference.strip())
    return name.strip(), rule.inner if _is_plain_data(rule.inner) else rule


def _is_plain_data(rule: Rule) -> bool:
    """Whether it is a built-in rule with none of the user's code in it."""
    return type(rule) in RULES.values() and rebuild(describe(rule)) is not None


@dataclass(frozen=True)
class UserRule(Rule):
    """Holds only where a rule is found, so that any kind of worker process can load it itself.

    Attributes:
        reference: `file.py:Class` or `module:Class`.
        digest: Of the file, so that saved work is not taken for that of an edited rule.
        arguments: The names and values that the class is given.
    """

    reference: str
    digest: str = ""
    arguments: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def at(cls, reference: str) -> UserRule:
        """Load it once, to report a fault now and not in the middle of a run."""
        inner = cls(reference).inner
        source, _, name = reference.rpartition(":")
        if source.endswith(".py"):
            path = Path(source).resolve()
            reference = f"{path}:{name}"
        else:
            path = Path(inspect.getfile(type(inner)))
        return cls(reference, hashlib.sha256(path.read_bytes()).hexdigest()[:16])

    def with_arguments(self, **arguments: Any) -> UserRule:
        return replace(self, arguments=tuple(arguments.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return UserRule, (self.reference, self.digest, self.arguments)

    @cached_property
    def inner(self) -> Rule:
        try:
            found = load(self.reference, "rule")
        except ValueError as error:
            raise RuleError(str(error)) from error
        if isinstance(found, Rule):
            if not self.arguments:
                return found
            found = type(found)
        if not (isinstance(found, type) and issubclass(found, Rule)):
            raise RuleError(f"{self.reference} is not a rule. Make it a subclass of swarm.Rule.")
        try:
            return found(**dict(self.arguments))
        except Exception as error:
            raise RuleError(
                f"{self.reference} could not be made: {summary(error)}. Give each of its "
                "arguments a default."
            ) from error

    @property
    def _name(self) -> str:
        return self.reference.rpartition(":")[2]

    def move(self, particles: Particles, rng: np.random.Generator) -> ArrayLike:
        move = self.inner.move
        try:
            return move(particles, rng)
        except RuleError:
            raise
        except Exception as error:
            raise RuleError(f"{self._name}.move raised {summary(error)}") from error
