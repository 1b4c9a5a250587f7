"""The kinds of policy that a solver can find. To add one, write its module and list it here."""

from portfolio.solvers.kind import PolicyKind
from portfolio.solvers.lattice import DynamicKind
from portfolio.solvers.stagewise import StagewiseKind
from portfolio.solvers.tree import TreeKind

KINDS: dict[str, PolicyKind] = {
    "tree": TreeKind(),
    "stagewise": StagewiseKind(),
    "dynamic": DynamicKind(),
}
"""The choices of `--policy`."""
