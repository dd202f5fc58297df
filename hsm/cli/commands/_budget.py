"""`hsm budget`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hsm.cli import options
from hsm.cli.output import print_json, say
from hsm.errors import InputError


def budget(
    file: Annotated[Path, Argument(help="A budget in TOML.")],
    trials: Annotated[int | None, Option(help="Default: until the results are stable.")] = None,
    seed: options.Seed = 1,
    plot: options.Plot = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Evaluate an uncertainty budget by the law of propagation and by Monte Carlo.

    Example: hsm budget configs/budget-hrc.toml --plot budget.png
    """
    from hsm.cli.results import show_budget
    from hsm.inputs.toml import read_toml
    from hsm.procedures.evaluate._budget import stated_budget
    from hsm.uncertainty.specification import BudgetFile

    specification = read_toml(file, BudgetFile)
    try:
        document = stated_budget(specification, seed or 0, trials)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    print_json(document) if as_json else show_budget(document)
    for warning in document.get("warnings", ()):
        say(f"Warning: {warning}", "yellow", stderr=as_json)
    if plot:
        from hsm.reports.charts import plot_budget

        plot_budget(plot, document, file.name)
