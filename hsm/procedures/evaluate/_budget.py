"""Evaluate a budget that a person wrote."""

from hsm.documents.base import dump
from hsm.documents.uncertainty import StatedBudget
from hsm.uncertainty._doubts import doubts_about
from hsm.uncertainty.budget import evaluate_budget
from hsm.uncertainty.specification import BudgetFile


def stated_budget(stated: BudgetFile, seed: int, trials: int | None) -> StatedBudget:
    """Return both evaluations, with a warning for each figure that seems a slip."""
    budget = evaluate_budget(stated, seed, trials)
    document = dump(StatedBudget, budget)
    if warnings := doubts_about(stated, budget.gum):
        document["warnings"] = warnings
    return document
