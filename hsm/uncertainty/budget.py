"""Evaluate one model twice, and compare."""

from functools import lru_cache

from hsm.model import Model
from hsm.uncertainty.monte_carlo import Agreement, MonteCarlo, agreement, simulate
from hsm.uncertainty.propagation import Propagation, propagate
from hsm.uncertainty.specification import BudgetFile, build_model
from hsm.uncertainty.stated import require_plausible


class Budget(Model):
    unit: str
    coverage: float
    gum: Propagation
    monte_carlo: MonteCarlo
    agreement: Agreement


def evaluate_budget(
    budget: BudgetFile, seed: int, trials: int | None = None, *, typed: bool = True
) -> Budget:
    """A budget that somebody `typed` is first checked for the usual slips."""
    if typed:
        require_plausible(budget)
    return _evaluated(budget.model_dump_json(), seed, trials)


@lru_cache(maxsize=8)  # a summary, its certificate and their verification share one budget
def _evaluated(budget: str, seed: int, trials: int | None) -> Budget:
    model = build_model(BudgetFile.model_validate_json(budget))
    gum, monte_carlo = propagate(model), simulate(model, seed, trials)
    return Budget(
        unit=model.unit,
        coverage=model.coverage,
        gum=gum,
        monte_carlo=monte_carlo,
        agreement=agreement(gum, monte_carlo),
    )
