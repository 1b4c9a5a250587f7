"""Limits and costs that differ from asset to asset."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class AssetLimits:
    """Bounds and group caps are fractions of wealth. An asset with no limit is absent."""

    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    cost_bps: dict[str, float] = field(default_factory=dict)
    groups: dict[str, tuple[tuple[str, ...], float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read_limits(source: Any, assets: Sequence[str]) -> AssetLimits:
    """Columns: asset, min_weight, max_weight, cost_bps, group, group_max."""
    table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    rows = table.to_dict("records")
    return AssetLimits(
        {row["asset"]: (row.get("min_weight", 0.0), row.get("max_weight", 1.0)) for row in rows}
    )
