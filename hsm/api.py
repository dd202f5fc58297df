"""What `import hsm` offers: each job in one call. None of them prints."""

import os
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from hsm.config.files import read_machine_file, simulated_config
from hsm.config.machine import MachineConfig
from hsm.documents.archive import ListedCertificate, Verification
from hsm.documents.certificate import Certificate
from hsm.documents.indentation import Indentation
from hsm.documents.uncertainty import StatedBudget
from hsm.errors import InputError
from hsm.inputs.toml import read_toml, validate
from hsm.procedures.certificates import _certify as certificates
from hsm.procedures.desk import Desk
from hsm.procedures.evaluate import _replay as replays
from hsm.procedures.evaluate._budget import stated_budget
from hsm.procedures.evaluate._compare import ComparisonOptions, compare_table
from hsm.procedures.evaluate._sensitivity import SensitivityOptions, fit_sweep
from hsm.procedures.evaluate._zero_point import ZeroPointOptions, zero_point_in_file
from hsm.procedures.machine._session import _unload_despite_mistakes, unload_if_noted
from hsm.procedures.planning._calibration import CalibrationRequest, plan_calibration
from hsm.procedures.planning._sweep import SweepBlock, SweepPlan, plan_sweep
from hsm.procedures.running._start import Outcome, start
from hsm.records.certificates import CertificateRequest
from hsm.records.run import Run
from hsm.reports import _signing
from hsm.uncertainty.specification import BudgetFile

File = str | PathLike[str]
Machine = File | MachineConfig | Literal["sim"]


def calibrate(
    scale: str,
    nominal: float,
    *,
    machine: Machine,
    out: File | None = None,
    desk: Desk | None = None,
    **details: object,
) -> Outcome:
    """Calibrate a block. `machine` is a machine file, or "sim" for the typical simulated machine.

    `details` are the fields of `CalibrationRequest`, such as `block`, `cycle` and `seed`. A real
    machine needs a `desk` that answers its prompts. A fault comes back as the outcome's `fault`.
    """
    config = _config(machine, desk)
    request = validate(CalibrationRequest, {"scale": scale, "nominal": nominal, **details})
    return _start(plan_calibration(config, request), machine, out, desk)


def sweep(
    plan: File | SweepPlan | None = None,
    *,
    machine: Machine,
    out: File | None = None,
    desk: Desk | None = None,
    **details: object,
) -> Outcome:
    """Run a plan, or sweep the one block that `details` describe with the keys of a plan file."""
    config = _config(machine, desk)
    of_run = {name: details.pop(name) for name in ("operator", "seed") if name in details}
    if bool(plan) == bool(details):
        raise InputError("describe the sweep either by a plan, or by scale, nominal and levels")
    if not plan:
        plan = SweepPlan(blocks=(validate(SweepBlock, details),))
    elif not isinstance(plan, SweepPlan):
        plan = read_toml(Path(plan), SweepPlan)
    return _start(plan_sweep(config, validate(SweepPlan, dict(plan) | of_run)), machine, out, desk)


def replay(paths: File | Iterable[File], **options: object) -> list[Indentation]:
    """Recompute files or folders. `options` are the fields of `ReplayOptions`, such as `scale`."""
    listed = [paths] if isinstance(paths, str | PathLike) else paths
    found = replays.replay([*map(Path, listed)], validate(replays.ReplayOptions, options))
    return [each.document for each in found]


def sensitivity(table: File, **options: object) -> dict[str, Any]:
    """Fit a table or a sweep's folder, and return what `hsm sensitivity --json` prints.

    `options` are that command's, such as `method`, `model`, `log_times`, `plot` and `csv`.
    """
    return fit_sweep(Path(table), validate(SensitivityOptions, options)).document()


def compare(table: File, **options: object) -> dict[str, Any]:
    """Evaluate a comparison between laboratories, and return what `hsm compare --json` prints.

    `options` are that command's, such as `k`, `reference`, `drift` and `plot`.
    """
    return compare_table(Path(table), validate(ComparisonOptions, options)).document()


def zero_point(file: File, **options: object) -> dict[str, Any]:
    """Fit a trace's first contact, and return what `hsm zero-point --json` prints.

    `options` are that command's, such as `u_depth=0.02`, `u_force=(0.04, 0.001)`, `model` and
    `plot`. If no contact can be found, `depth_um` is None and `problems` says why.
    """
    return zero_point_in_file(Path(file), validate(ZeroPointOptions, options))


def budget(
    stated: File | Mapping[str, object], *, seed: int = 1, trials: int | None = None
) -> StatedBudget:
    """Evaluate a budget file, or a dict with its keys, by JCGM 100 and by Monte Carlo."""
    if isinstance(stated, Mapping):
        return stated_budget(validate(BudgetFile, stated), seed, trials)
    return stated_budget(read_toml(Path(stated), BudgetFile), seed, trials)


def certify(
    run: File | Outcome,
    *,
    replace: bool = False,
    draft: bool = False,
    sign: File | None = None,
    password: str | None = None,
    unsigned: bool = False,
    data: File | None = None,
    adopt: bool = False,
    **details: object,
) -> Certificate:
    """Write a run's certificate. `details` are the fields of `CertificateRequest`.

    `sign` is a PKCS #12 file, whose `password` is by default in HSM_KEY_PASSWORD. `data` is the
    data folder of the run's registers if they have moved, or of others that are to `adopt` it.
    """
    request = validate(CertificateRequest, details)
    password = os.environ.get("HSM_KEY_PASSWORD", "") if password is None else password
    key = _signing.load_key(Path(sign), password) if sign is not None else None
    how = certificates.Issuing(key, unsigned, Path(data) if data else None, adopt)
    return certificates.certify(_folder(run), request, replace=replace, draft=draft, how=how)


def withdraw(
    run: File | Outcome, reason: str, *, by: str = "", block: int | None = None
) -> ListedCertificate:
    """Withdraw a run's certificate on record. `block` is its place in a plan, from 1."""
    asked = {"reason": reason, "by": by, "block": block}
    return certificates.withdraw(_folder(run), validate(certificates.WithdrawalRequest, asked))


def verify(run: File | Outcome, *, trust: File | None = None) -> Verification:
    """Check a run's checksums, numbers and signatures, or the signature of one PDF or DCC.

    `trust` is a file of the root certificates to trust, in place of the system's.
    """
    return certificates.examine(_folder(run), Path(trust) if trust else None)


def _folder(run: File | Outcome) -> Path:
    return run.folder.path if isinstance(run, Outcome) else Path(run)


def _config(machine: Machine, desk: Desk | None) -> MachineConfig:
    if machine == "sim":
        return simulated_config()
    try:
        config = machine if isinstance(machine, MachineConfig) else read_machine_file(Path(machine))
    except InputError:
        _unload_despite_mistakes(Path(str(machine)), desk or Desk())
        raise
    unload_if_noted(config, desk or Desk())
    return config


def _start(run: Run, machine: Machine, out: File | None, desk: Desk | None) -> Outcome:
    if machine != "sim" and not isinstance(machine, MachineConfig):
        run = run.model_copy(update={"machine_file": str(Path(machine).resolve())})
    return start(run, Path(out) if out else None, desk)
