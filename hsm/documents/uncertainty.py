"""A budget, and the sensitivity coefficients of a sweep."""

from typing import Annotated, NotRequired

from hsm.documents.base import Document, about


class Contribution(Document):
    name: Annotated[str, about("Of the input")]
    value: Annotated[float, about("Its estimate")]
    u: Annotated[float, about("Its standard uncertainty")]
    unit: Annotated[str, about("Of both")]
    distribution: Annotated[str, about("Its shape")]
    dof: Annotated[float | None, about("Degrees of freedom. None: infinite")]
    sensitivity: Annotated[float, about("Of the result to it")]
    contribution: Annotated[float, about("Signed, in the unit of the result")]
    source: Annotated[str, about("Of the coefficient")]


class Propagation(Document):
    value: Annotated[float, about("The result")]
    u: Annotated[float, about("Its standard uncertainty")]
    dof: Annotated[float | None, about("Effective degrees of freedom. None: infinite")]
    k: Annotated[float, about("The coverage factor")]
    expanded: Annotated[float, about("U = k u")]
    contributions: Annotated[list[Contribution], about("One for each input")]
    covariance_term: Annotated[float, about("What correlations add to u²")]


class MonteCarlo(Document):
    value: Annotated[float, about("The mean of the trials")]
    u: Annotated[float, about("Their standard deviation")]
    low: Annotated[float, about("Of the coverage interval")]
    high: Annotated[float, about("Of the coverage interval")]
    skewness: Annotated[float, about("0 for a normal distribution")]
    kurtosis: Annotated[float, about("3 for a normal distribution")]
    trials: Annotated[int, about("How many were drawn")]
    seed: Annotated[int, about("Of the draws")]
    stable: Annotated[bool | None, about("None: the number of trials was given")]


class Agreement(Document):
    d_low: Annotated[float, about("Between the lower ends of the two intervals")]
    d_high: Annotated[float, about("Between their upper ends")]
    one_digit: Annotated[bool, about("Whether they agree to one digit of u")]
    two_digits: Annotated[bool, about("Whether they agree to two")]


class Budget(Document):
    unit: Annotated[str, about("Of the result")]
    coverage: Annotated[float, about("The probability of the intervals")]
    gum: Annotated[Propagation, about("By JCGM 100")]
    monte_carlo: Annotated[MonteCarlo, about("By JCGM 101")]
    agreement: Annotated[Agreement, about("By JCGM 101, clause 8")]


class Coefficient(Document):
    value: Annotated[float, about("Hardness per unit of the input")]
    u: Annotated[float, about("Its standard uncertainty")]
    source: Annotated[str, about("Where it comes from")]


class Uncertainty(Document):
    u: Annotated[float | None, about("Standard. None while anything is missing")]
    k: Annotated[float | None, about("The coverage factor")]
    expanded: Annotated[float | None, about("U = k u")]
    missing: Annotated[list[str], about("What the budget lacks")]
    budget: Annotated[Budget | None, about("Of what is known")]
    coefficients: NotRequired[Annotated[dict[str, Coefficient], about("Those of the budget")]]


class Estimate(Document):
    value: Annotated[float, about("Hardness per unit of the factor")]
    u: Annotated[float, about("Its standard uncertainty")]
    low: Annotated[float, about("Of the 95 % interval")]
    high: Annotated[float, about("Of the 95 % interval")]
    significant: Annotated[bool, about("Whether that leaves out zero")]
    u_mc: NotRequired[Annotated[float, about("Of `rizza`: from its draws")]]
    u_ols: NotRequired[Annotated[float, about("Of `rizza`: from its fits")]]
    quantile_low: NotRequired[Annotated[float, about("Of `rizza`: 2.5 % of its fits")]]
    quantile_high: NotRequired[Annotated[float, about("Of `rizza`: 97.5 % of its fits")]]


class Fit(Document):
    """With no fit, it has only `coefficients`, which is None."""

    coefficients: Annotated[dict[str, Estimate] | None, about("By factor")]
    intercept: NotRequired[Annotated[Estimate, about("Of `rizza`: with every factor at zero")]]
    method: NotRequired[Annotated[str, about("The one that was used")]]
    covariance: NotRequired[Annotated[list[list[float]], about("In that order")]]
    mean_hardness: NotRequired[Annotated[float, about("Of the points")]]
    points: NotRequired[Annotated[int, about("How many were fitted")]]
    notes: NotRequired[Annotated[list[str], about("Such as a fallback to another method")]]
    trials: NotRequired[Annotated[int, about("Of `rizza`")]]
    seed: NotRequired[Annotated[int, about("Of `rizza`")]]


class TitledFit(Fit):
    title: Annotated[str, about("The block, or the table with its columns")]
    scale: Annotated[str | None, about("The scale's designation, if it is known")]
    simulated: Annotated[bool, about("Whether a simulator made the data")]
    columns: Annotated[dict[str, str], about("Of a table: the heading used for each role")]
