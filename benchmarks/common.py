"""What the solvers' benchmarks share: the reference data, and tables that print as they grow."""

import os
import sys
from pathlib import Path

from portfolio.scenarios import Tree, read_tree

# The made-up trees and the grid search are those of the tests.
sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))


def reference_data() -> Path:
    if not (folder := os.environ.get("DRIFTFOLIO_DATA")):
        sys.exit("Set DRIFTFOLIO_DATA to the folder of the reference data.")
    return Path(folder)


def reference_trees() -> dict[str, Tree]:
    folder = reference_data() / "trees"
    return {name: read_tree(folder / f"{name}.json") for name in ("small", "medium", "large")}


def header(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
