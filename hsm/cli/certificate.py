"""`hsm certificate` and `hsm verify`."""

from pathlib import Path
from typing import Annotated

import typer

from hsm.cli import options
from hsm.cli.output import print_json, say
from hsm.errors import MachineError


def certificate(
    folder: options.RunPath,
    number: Annotated[str, typer.Option(help="The certificate's number.")] = "",
    customer: str = "",
    customer_address: str = "",
    machine: Annotated[
        Path | None, typer.Option(help="Take the laboratory's details from this file.")
    ] = None,
    coefficients: Annotated[
        list[Path] | None, typer.Option(help="A sweep's coefficients.toml, to complete the budget.")
    ] = None,
    correct: Annotated[
        bool | None, typer.Option(help="Correct to the reference cycle. Default: as run.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Withdraw an earlier certificate.")
    ] = False,
    as_json: options.JsonFlag = False,
    block: Annotated[
        int | None,
        typer.Option(help="Which calibration of a plan: the block's place in it, from 1."),
    ] = None,
) -> None:
    """Write a calibration's certificate, as a PDF and as a Digital Calibration Certificate.

    Example: hsm certificate runs/A17 --number 2027-014 --customer "Block owner"
    """
    from hsm.config.files import read_machine_file
    from hsm.inputs.toml import read_toml, validate
    from hsm.procedures.certify import CertificateRequest, certificate_files, certify
    from hsm.uncertainty.inputs import CoefficientFile

    asked = {
        "number": number,
        "block": block,
        "customer": customer,
        "customer_address": customer_address,
        "correct_to_reference": correct,
        "laboratory": machine and read_machine_file(machine).laboratory,
        "sensitivity": [
            s for path in coefficients or () for s in read_toml(path, CoefficientFile).sensitivity
        ],
    }
    content = certify(folder, validate(CertificateRequest, asked), replace=replace)
    _, pdf, xml = certificate_files(content["place_in_plan"])
    if as_json:
        print_json({**content, "pdf": str(folder / pdf), "xml": str(folder / xml)})
    else:
        say(
            "Certificate {number}: ({value} ± {expanded}) {unit}, k = {k}".format(**content), "bold"
        )
        say(f"{folder / pdf}\n{folder / xml}")


def verify(folder: options.RunPath, as_json: options.JsonFlag = False) -> None:
    """Check a run's files against their SHA-256, and recompute its results and its certificate.

    Example: hsm verify runs/A17
    """
    from hsm.procedures import certify

    found = certify.examine(folder)
    if as_json:
        print_json(found)
    if problems := found["problems"]:
        raise MachineError(f"{folder} does not verify:\n  " + "\n  ".join(problems[:20]))
    if not as_json:
        say(f"{folder}: every file is as recorded, and every number follows from the raw samples.")
        for note in found.get("notes", ()):
            say(f"Note on {note}.", "yellow")
