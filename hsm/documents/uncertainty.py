"""A budget, and the sensitivity coefficients of a sweep."""

from typing import Annotated, NotRequired

from hsm.documents._derived import document_of
from hsm.documents.base import Document
from hsm.model import about
from hsm.uncertainty import budget, monte_carlo, propagation
from hsm.uncertainty.sensitivity import _stopping, campaign

Contribution = document_of("Contribution", propagation.Contribution)
Propagation = document_of("Propagation", propagation.Propagation)
MonteCarlo = document_of("MonteCarlo", monte_carlo.MonteCarlo)
Agreement = document_of("Agreement", monte_carlo.Agreement)
Budget = document_of("Budget", budget.Budget)
Estimate = document_of(
    "Estimate", campaign.Estimate, never_none=("u_mc", "u_ols", "quantile_low", "quantile_high")
)
_Linearity = document_of("_Linearity", campaign.Linearity)
_Surface = document_of("_Surface", campaign.ResponseSurface)
_TargetOutcome = document_of("_TargetOutcome", _stopping.TargetOutcome)
_Fitted = document_of(
    "_Fitted",
    campaign.SensitivityFit,
    without=("coefficients", "pattern", "drift"),
    all_optional=True,
)


class StatedBudget(Budget):
    """The evaluation of a budget that a person wrote."""

    warnings: NotRequired[Annotated[list[str], about("Of figures that seem slips, if any do")]]


class Coefficient(Document):
    """A sensitivity coefficient that a budget used, with its source."""

    value: Annotated[float, about("Hardness per unit of the input")]
    u: Annotated[float, about("Its standard uncertainty")]
    source: Annotated[str, about("Where it comes from")]


class Uncertainty(Document):
    """A calibration's uncertainty with its budget, or what is missing for one."""

    u: Annotated[float | None, about("Standard. None while anything is missing")]
    k: Annotated[float | None, about("The coverage factor")]
    expanded: Annotated[float | None, about("U = k u")]
    missing: Annotated[list[str], about("What the budget lacks")]
    budget: Annotated[Budget | None, about("Of what is known")]
    coefficients: NotRequired[Annotated[dict[str, Coefficient], about("Those of the budget")]]


class Fit(_Fitted):
    """The sensitivity coefficients of a sweep. With no fit, it has only `coefficients`, as None."""

    coefficients: Annotated[dict[str, Estimate] | None, about("By factor")]
    target: NotRequired[Annotated[_TargetOutcome, about("Of a sweep that stops by itself")]]


class TitledFit(Fit):
    """A fit with the origin of its data, as `hsm sensitivity` prints it."""

    title: Annotated[str, about("The block, or the table with its columns")]
    scale: Annotated[str | None, about("The scale's designation, if it is known")]
    simulated: Annotated[bool, about("Whether a simulator made the data")]
    columns: Annotated[dict[str, str], about("Of a table: the heading used for each role")]
