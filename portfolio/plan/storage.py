"""The files of a plan."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from portfolio.plan.forecast import PlanForecast
from portfolio.policies.descriptions import POLICY_FILE, policy_table, weight_table
from portfolio.scenarios import read_tree, write_tree
from portfolio.support.files import read_table, staged, write_atomically, write_table
from portfolio.support.stored import check_format

if TYPE_CHECKING:
    from portfolio.plan.result import PlanResult

FORMAT = 1
PLAN = "plan.json"
ORDERS = "orders.csv"
TREE = "plan_tree.json"
WEALTH = "plan_wealth.csv"
ORDER_COLUMNS = [
    *("asset", "action", "shares", "price", "value", "cost", "shares_after"),
    *("value_before", "value_after", "weight_after", "target_weight"),
]
OPTIONAL_FILES = (ORDERS, POLICY_FILE)
"""Not every plan has these, so an earlier plan's must not be left behind."""
_SCALARS = ("solver", "policy", "as_of", "objective", "bound", "gap_bp", "repaired", "seconds")


def write(result: PlanResult, folder: Path) -> None:
    # A line for each key keeps the file short, and easy to scan.
    lines = [
        f'  "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)}'
        for key, value in _as_json(result).items()
    ]
    with staged(folder, replaces=OPTIONAL_FILES) as draft:
        write_atomically(draft / PLAN, "{\n" + ",\n".join(lines) + "\n}\n")
        write_tree(result.tree, draft / TREE)
        write_table(result.nodes.reset_index(), draft / WEALTH)
        if result.policy_table is not None:
            write_table(result.policy_table, draft / POLICY_FILE)
        if result.orders is not None:
            write_table(result.orders, draft / ORDERS)


def read_fields(folder: Path) -> dict[str, Any]:
    """The fields of the `PlanResult` in `folder`. Earlier releases wrote fewer keys."""
    plan = json.loads((folder / PLAN).read_bytes())
    check_format(folder / PLAN, plan["format"], FORMAT)
    tree = read_tree(folder / TREE)
    nodes = read_table(folder / WEALTH).set_index("node")
    if len(nodes) != tree.nodes or len(plan["weights"]) != tree.decisions:
        raise ValueError("they differ in their number of nodes")
    fields = {
        **{name: plan[name] for name in (*_SCALARS, "order_totals", "settings", "data")},
        "weights": weight_table(plan["weights"], plan["assets"], "node"),
        "tree": tree,
        "nodes": nodes,
        "scores": _scores(plan["scores"]),
        "fan": pd.DataFrame(plan["fan"]).rename_axis("stage"),
        "frontier": pd.DataFrame(plan["frontier"]),
        "convergence": pd.DataFrame(plan["convergence"], dtype=float),
        "notes": tuple(plan["notes"]),
        "solver_notes": tuple(plan["solver_notes"]),
        "orders": None,
        "money": plan.get("money"),
        "band": plan.get("band", 0.0),
        "tracking_error": plan.get("tracking_error"),
    }
    if plan["order_totals"] is not None:
        fields["orders"] = read_table(folder / ORDERS, text=("asset", "action"))[ORDER_COLUMNS]
    if plan["stage_weights"]:
        fields["stage_weights"] = weight_table(plan["stage_weights"], plan["assets"], "stage")
    if plan.get("policy_chances") is not None:
        fields |= _dynamic_policy(folder, plan)
    if plan.get("baselines"):
        fields["baselines"] = _scores(plan["baselines"])
    if plan.get("constant_mix"):
        fields["constant_mix"] = pd.Series(plan["constant_mix"], plan["assets"], name="weight")
    if plan.get("forecast"):
        fields["forecast"] = PlanForecast.from_dict(plan["forecast"])
    if plan.get("benchmark_weights"):
        fields["benchmark_weights"] = pd.Series(plan["benchmark_weights"], dtype=float)
    return fields


def _as_json(result: PlanResult) -> dict[str, Any]:
    benchmark = result.benchmark_weights
    active = result.active_weights
    stages = result.stage_weights
    chances = None
    if result.policy_chances is not None:
        chances = _strict(pd.DataFrame(result.policy_chances))[0].tolist()
    return {
        "format": FORMAT,
        "assets": list(result.weights.columns),
        **{name: getattr(result, name) for name in _SCALARS},
        "gain_bp": result.gain_bp,
        "forecast": None if result.forecast is None else result.forecast.to_dict(),
        "tracking_error": result.tracking_error,
        "benchmark_weights": None if benchmark is None else benchmark.to_dict(),
        "active_weights": None if active is None else active.to_dict(),
        "scores": _strict(result.scores).to_dict("index"),
        "baselines": _strict(result.baselines).to_dict("index"),
        "constant_mix": None if result.constant_mix is None else result.constant_mix.tolist(),
        "money": result.money,
        "band": result.band,
        "policy_chances": chances,
        "order_totals": result.order_totals,
        "notes": result.notes,
        "solver_notes": result.solver_notes,
        "settings": result.settings,
        "data": result.data,
        "fan": _strict(result.fan).to_dict("list"),
        "frontier": _strict(result.frontier).to_dict("list"),
        "convergence": _strict(result.convergence).to_dict("list"),
        "stage_weights": None if stages is None else stages.to_numpy().tolist(),
        "weights": result.weights.to_numpy().tolist(),
    }


def _strict(table: pd.DataFrame) -> pd.DataFrame:
    """Strict JSON has null in place of NaN and infinity."""
    return table.astype(object).mask(table.isna() | table.isin([float("inf"), -float("inf")]), None)


def _scores(rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float).astype({"scenarios": int})


def _dynamic_policy(folder: Path, plan: dict[str, Any]) -> dict[str, Any]:
    rows = read_table(folder / POLICY_FILE).to_numpy(float)
    chances = np.array(plan["policy_chances"], float)
    if len(rows) != len(chances):
        raise ValueError(f"{POLICY_FILE} lacks rows")
    table = policy_table(rows[:, 0], rows[:, 1], rows[:, 2:], plan["assets"])
    return {"policy_table": table, "policy_chances": chances}
