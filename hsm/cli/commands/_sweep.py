"""`hsm sweep`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from hsm.cli import options
from hsm.cli.commands._capture import Capture
from hsm.cli.decimals import with_point
from hsm.cli.output import fixed, numbers_in, print_json, print_table, say, verbose
from hsm.errors import InputError

if TYPE_CHECKING:
    from hsm.documents.plan import Preview, PreviewedBlock

Dwells = Annotated[str | None, Option(help="Levels in s.")]


def _if_typed(context: Context, repeatability: float) -> float | None:
    """The default suits Rockwell alone, so without the option each block assumes its own."""
    source = context.get_parameter_source("repeatability")
    return None if source and source.name == "DEFAULT" else repeatability


def sweep(
    sim: options.Sim = False,
    machine: options.MachineFile = None,
    plan: Annotated[Path | None, Option(help="A TOML plan with several blocks.")] = None,
    scale: Annotated[str | None, Option(help="Such as HR30N.")] = None,
    nominal: Annotated[float | None, Option(help="The block's nominal hardness.")] = None,
    v_fa: Annotated[str | None, Option(help="Levels in µm/s, such as 15,30,45.")] = None,
    t_aa: Annotated[str | None, Option(help="Levels in s, such as 1,2,3.")] = None,
    t_p: Dwells = None,
    t_td: Dwells = None,
    t_rd: Dwells = None,
    repeats: Annotated[int | None, Option(help="Of each condition. Default: 3.")] = None,
    block: options.BlockId = "",
    indenter: options.IndenterId = "",
    operator: options.Operator = "",
    diameter: options.Diameter = None,
    thickness: options.Thickness = None,
    used_site: options.UsedSites = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the plan and its estimate, and move nothing.")
    ] = False,
    repeatability: Annotated[
        float | None,
        Option(
            min=0,
            max=1e6,
            help="The standard deviation that the estimate assumes. Other scales than HR: 0.3 %.",
            callback=_if_typed,
        ),
    ] = 0.03,
    seed: options.Seed = None,
    fault: options.Faults = None,
    out: options.Out = None,
    as_json: options.JsonFlag = False,
    sim_machine: options.SimMachine = None,
    size: options.Size = None,
    capture: Capture = False,
    data: options.Data = None,
    target_u: Annotated[
        list[str] | None,
        Option(
            metavar="FACTOR=U",
            help="Go on until a coefficient has this standard uncertainty, as v_fa=0.0005.",
        ),
    ] = None,
    most_repeats: Annotated[
        int | None, Option(help="End here even if --target-u is not reached. Default: 30.")
    ] = None,
    non_uniformity: Annotated[
        float | None,
        Option(
            help="The block's standard deviation, for the estimate. Default: 2 repeatabilities."
        ),
    ] = None,
) -> None:
    """Sweep the cycle's timings over a block, and fit sensitivity coefficients.

    Example: hsm sweep --sim --scale HR30N --nominal 64 --v-fa 15,30,45 --t-aa 1,2,3 --repeats 3
    """
    from hsm.cli.running import start_and_report
    from hsm.inputs.toml import read_toml, validate
    from hsm.procedures.planning._sweep import SweepBlock, SweepPlan, doubts, plan_sweep, preview
    from hsm.procedures.planning._sweep_estimate import estimate

    config = options.machine_config(sim, machine, fault, sim_machine, data=data)
    typed = {"v_fa": v_fa, "t_aa": t_aa, "t_p": t_p, "t_td": t_td, "t_rd": t_rd}
    levels = {key: options.numbers(typed[key], "--" + key.replace("_", "-")) for key in typed}
    geometry = diameter, thickness, used_site, size
    one_block = options.specimen(scale, nominal, block, indenter, *geometry)
    one_block |= options.given(repeats=repeats, **levels)
    if bool(plan) == bool(one_block):
        raise InputError(
            "describe the sweep either by --plan FILE, or by --scale, --nominal and levels"
        )
    asked = (
        read_toml(plan, SweepPlan) if plan else SweepPlan(blocks=(validate(SweepBlock, one_block),))
    )
    wanted = _target_u(target_u)
    of_run = options.given(
        seed=seed, operator=operator or None, target_u=wanted, most_repeats=most_repeats
    )
    asked = validate(SweepPlan, dict(asked) | of_run)
    if not dry_run:
        run = plan_sweep(config, asked)
        for planned, part in zip(asked.blocks, run.parts, strict=True):
            expected = estimate(part, repeatability, non_uniformity)["text"]
            text = " ".join([*doubts(asked, planned), *expected])
            say(f"{part.scale} on {part.block.id}: {text}", stderr=True)
        start_and_report(run, machine, out, as_json)
        return
    document = preview(config, asked, repeatability, non_uniformity)
    print_json(document) if as_json else _show_preview(document)
    if not document["feasible"]:
        raise Exit(1)


def _target_u(typed: list[str] | None) -> dict[str, float] | None:
    """Read FACTOR=U, given once for each factor or with commas between."""
    wanted: dict[str, float] = {}
    for pair in re.split(r"[,;\s]+(?=[A-Za-z])", ",".join(typed)) if typed else ():
        name, _, figure = (each.strip() for each in pair.lower().replace(":", "=").partition("="))
        name = name.replace("-", "_")
        try:
            value = float(with_point(figure))
        except ValueError:
            raise InputError(f"--target-u takes a pair such as v_fa=0.0005, not {pair!r}") from None
        if wanted.setdefault(name, value) is not value:
            raise InputError(f"--target-u gives {name} twice")
    return wanted or None


def _show_preview(document: "Preview") -> None:
    from hsm.procedures.planning._sweep_estimate import clock_time

    for block in document["blocks"]:
        say(f"\n{block['scale']} on {block['block']['id']}", "bold")
        _show_points(block)
        for sentence in block["estimate"]["text"]:
            say(sentence)
    say("")
    for number, places in enumerate(document["mountings"], 1):
        blocks = [document["blocks"][place] for place in places]
        names = ", ".join(dict.fromkeys(block["block"]["id"] for block in blocks))
        taken = clock_time(sum(block["duration_s"] for block in blocks))
        say(f"Mounting {number}, {_about(blocks)} {taken}: {names}")
    say(
        f"\n{_about(document['blocks']).capitalize()} {clock_time(document['duration_s'])} of "
        "machine time, without moving blocks. "
        f"For these sites and this order, pass --seed {document['seed']}."
    )


def _about(blocks: "list[PreviewedBlock]") -> str:
    return "at most" if any(block["estimate"]["target"] for block in blocks) else "about"


def _show_points(block: "PreviewedBlock") -> None:
    from hsm.uncertainty.sensitivity.campaign import FACTORS

    headings = [f"{symbol}\n{unit}" for _, symbol, unit in FACTORS.values()]
    keys = [key for key, _, _ in FACTORS.values()]
    rows, counted = [], [step for step in block["steps"] if not step["seating"]]
    for condition, point in enumerate(block["points"]):
        steps = [step for step in counted if (step["condition"] or 0) == condition]
        sites = " ".join("({x_mm}, {y_mm})".format(**step["site"]) for step in steps)
        note = point["obstacle"] or "feasible" + f", at {sites} mm" * verbose()
        rows.append([*(fixed(value, 1) for value in numbers_in(point, keys)), note])
    print_table([*headings, "Note"], rows)
