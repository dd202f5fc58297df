"""Check a run's files against their checksums, and its numbers against its raw samples."""

import math
from collections.abc import Iterator
from typing import Any

from hsm.errors import InputError
from hsm.records.folder import PLAN, SUMMARY, RunFolder, read_json, sha256
from hsm.records.summary import summarise

# Random draws may differ between releases of numpy, and wording between releases of hsm.
_NOT_COMPARED = {"monte_carlo", "agreement", "warnings", "problems", "notes", "source", "missing"}


def damaged_files(folder: RunFolder) -> list[str]:
    recorded, problems = folder.checksums(), []
    for name, digest in sorted(recorded.items()):
        if not (folder.path / name).is_file():
            problems.append(f"{name} is missing")
        elif sha256(folder.path / name) != digest:
            problems.append(f"{name} has changed: its SHA-256 is not the recorded one")
    raw = [folder.path / PLAN, *folder.files(), *folder.readings_files()]
    return problems + [
        f"{path.name} has no recorded SHA-256" for path in raw if path.name not in recorded
    ]


def wrong_results(folder: RunFolder) -> list[str]:
    if not (folder.path / SUMMARY).exists():
        return [f"{SUMMARY} is missing: the run is unfinished, and `hsm resume` finishes it"]
    try:
        stored, recomputed = read_json(folder.path / SUMMARY), summarise(folder, folder.entries())
    except InputError as error:
        return [str(error)]
    return [f"{SUMMARY}: {text}" for text in differences(stored, recomputed)]


def differences(stored: Any, recomputed: Any, where: str = "") -> Iterator[str]:
    """Compare all that was stored; a later release may compute more."""
    if isinstance(stored, dict) and isinstance(recomputed, dict):
        for key in sorted(stored.keys() - _NOT_COMPARED):
            yield from differences(stored[key], recomputed.get(key), f"{where}.{key}".lstrip("."))
    elif (
        isinstance(stored, list) and isinstance(recomputed, list) and len(stored) == len(recomputed)
    ):
        for place, pair in enumerate(zip(stored, recomputed, strict=True)):
            yield from differences(pair[0], pair[1], f"{where}[{place}]")
    elif stored != recomputed and not (
        # Another processor's arithmetic may differ in the last places.
        isinstance(stored, float)
        and isinstance(recomputed, float)
        and math.isclose(stored, recomputed, rel_tol=1e-7, abs_tol=1e-9)
    ):
        yield f"{where} is {stored!r:.60}, but the raw data give {recomputed!r:.60}"
