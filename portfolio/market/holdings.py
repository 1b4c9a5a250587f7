"""What the user holds today."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd


@dataclass(frozen=True, eq=False)
class Holdings:
    """`amounts` has every asset, in order, then CASH. CASH is money, unless `unit` is weight."""

    amounts: pd.Series
    unit: Literal["shares", "money", "weight"]
    notes: tuple[str, ...] = ()


def read_holdings(source: Any, assets: Sequence[str]) -> Holdings:
    table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    amounts = table.set_index(table.columns[0]).iloc[:, 0].astype(float)
    units: Any = {"shares": "shares", "quantity": "shares", "value": "money", "weight": "weight"}
    return Holdings(amounts.reindex([*assets, "CASH"], fill_value=0.0), units[str(amounts.name)])
