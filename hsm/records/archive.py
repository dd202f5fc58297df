"""List the runs of a data folder."""

import os
from itertools import islice
from pathlib import Path

from pydantic import BaseModel, FiniteFloat

from hsm.documents.archive import ListedRun
from hsm.documents.base import dump
from hsm.documents.plan import Block
from hsm.errors import InputError
from hsm.inputs.toml import validate
from hsm.model import Text
from hsm.records.blocks import block_key
from hsm.records.folder import PLAN, SUMMARY, RunFolder, read_json


def list_runs(
    data: Path, *, block_id: str | None = None, limit: int | None = None
) -> list[ListedRun]:
    """Describe each run, newest first; with a block's identity, only the runs on it."""
    plans = sorted(data.glob(f"*/{PLAN}"), key=_modified, reverse=True)
    runs = (_describe(plan.parent) for plan in plans if not plan.parent.is_symlink())
    if block_id is not None:
        runs = (
            run
            for run in runs
            if any(block_key(b["id"]) == block_key(block_id) for b in run["blocks"])
        )
    return list(islice(runs, limit))


def readable(name: str) -> str:
    """Return a file's name as text, also if it was made under another encoding."""
    data = os.fsencode(name)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0


class _Uncertainty(BaseModel):
    expanded: FiniteFloat | None = None


class _Headline(BaseModel):
    """What the list takes from a summary, which anyone may have edited."""

    valid: bool = False
    simulated: bool | None = None
    mean: FiniteFloat | None = None
    unit: Text | None = None
    uncertainty: _Uncertainty | None = None


def _describe(path: Path) -> ListedRun:
    try:
        run = RunFolder(path).run
        summary = read_json(path / SUMMARY) if (path / SUMMARY).exists() else {}
        found = validate(_Headline, summary)
    except (InputError, OSError):
        return {"name": readable(path.name), "status": "unreadable", "blocks": []}
    return {
        "name": readable(path.name),
        "status": "unfinished" if not summary else "valid" if found.valid else "invalid",
        "kind": run.kind,
        "created": run.created.isoformat(),
        "simulated": found.simulated or run.config.simulation is not None,
        "blocks": [{**dump(Block, part.block), "scale": part.scale} for part in run.parts],
        "mean": found.mean,
        "unit": found.unit,
        "expanded": found.uncertainty.expanded if found.uncertainty else None,
    }
