"""`hsm zero-point`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from hsm.cli import options
from hsm.cli.output import detail, print_json, say
from hsm.errors import InputError, MachineError


def zero_point(
    file: Annotated[Path, Argument(help="An HDF5 file, or a table of force and depth.")],
    u_depth: Annotated[
        float | None, Option(help="σ of one depth in µm. Default: estimated.")
    ] = None,
    u_force: Annotated[
        str | None, Option(help="a,b of σ = a + b·F in N. Default: estimated.")
    ] = None,
    model: Annotated[
        Literal["auto", "parabola", "linear-term"],
        Option(help="Of force against depth after contact."),
    ] = "auto",
    curvature: Annotated[
        bool, Option("--curvature", help="Add the Bates-Watts curvatures.")
    ] = False,
    test: Annotated[int | None, Option(min=1, help="Which test of a file with several.")] = None,
    columns: options.Columns = None,
    plot: options.Plot = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Fit the first contact, with errors in both force and depth.

    With too little approach it is extrapolated, as in a replay, and has a wider uncertainty.

    Example: hsm zero-point approach.csv --u-depth 0.02 --u-force 0.04,0.001 --model parabola
    """
    from hsm.inputs.toml import validate
    from hsm.procedures.evaluate._zero_point import ZeroPointOptions, zero_point_in_file

    force = options.numbers(u_force, "--u-force") or ()
    if len(force) > 2:
        raise InputError("--u-force takes a, or a,b")
    asked = options.given(u_depth=u_depth, u_force=force, test=test, columns=columns, plot=plot)
    settings = validate(ZeroPointOptions, asked | {"model": model, "curvature": curvature})
    found = zero_point_in_file(file, settings)
    if as_json:
        print_json(found)
    if found["problems"]:
        raise MachineError(f"{file}: {found['problems'][0]}")
    if not as_json:
        _show(found)


def _show(found: dict[str, Any]) -> None:
    origin = {"extrapolated": ", extrapolated", "file": ", the file's own"}.get(found["origin"], "")
    say("Zero point {depth_um:.6g} µm, u = {u_um:.2g} µm".format(**found) + origin, "bold")
    beta = "β0 = {:.4g} N, β1 = {:.4g} N/µm, β2 = {:.4g} N/µm²".format(*found["beta"])
    say(f"Model {found['model']}: {beta}")
    first, last = found["rows"]
    detail(
        f"{last - first} samples, χ²/dof = {found['reduced_chi_squared']:.3g}, "
        f"lack of fit p = {found['lack_of_fit_p']:.2g}"
    )
    for name, value in (found.get("curvature", {}) | found["columns"]).items():
        shown = f"{value:.3g}" if isinstance(value, float) else value or "does not apply"
        say(f"{name.replace('_', ' ')}: {shown}")
    for warning in found["warnings"]:
        say(warning, "yellow")
