from dataclasses import dataclass

from swarm.rules import DPSO


@dataclass(frozen=True)
class Adaptive(DPSO): ...
