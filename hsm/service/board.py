"""What the machine is doing now. Its size is bounded, however long a run or slow a client."""

import threading
from pathlib import Path
from typing import Any

from hsm.records.archive import readable
from hsm.records.entry import use_of

_LATEST = 12  # indentations listed
_SERIES = ("time_s", "force_n", "depth_um")


class Board:
    def __init__(self, name: str, simulated: bool) -> None:
        self._lock = threading.Lock()
        self._prompts = 0
        self._cycle = 0
        self._samples: dict[str, list[float]] = {name: [] for name in _SERIES}
        self.version = 0
        self._state: dict[str, Any] = {
            "machine": name,
            "simulated": simulated,
            "instruments": {},
            "values": {},
            "busy": False,
            "warning": None,  # that the load may be on; only a read-back takes it away
            **_between_runs(),
        }

    def state(self) -> dict[str, Any]:
        with self._lock:
            return dict(self._state)

    def samples(self, cycle: int, seen: int) -> dict[str, Any]:
        """Return the samples after the first `seen`, or all of them if another cycle has begun."""
        with self._lock:
            start = seen if cycle == self._cycle else 0
            series = {name: values[start:] for name, values in self._samples.items()}
            return {"cycle": self._cycle, "start": start, **series}

    def claim(self) -> bool:
        """Mark the machine busy, unless it is."""
        with self._lock:
            if self._state["busy"]:
                return False
            self._state |= _between_runs() | {"busy": True, "phase": "connecting"}
            self._new_cycle()
            self.version += 1
            return True

    def take_prompt(self, prompt_id: int) -> bool:
        """Close a prompt, unless it is closed: a second click must not confirm the next site."""
        with self._lock:
            if not self._state["prompt"] or self._state["prompt"]["id"] != prompt_id:
                return False
            self._state["prompt"] = None
            self.version += 1
            return True

    def apply(self, kind: str, data: dict[str, Any]) -> None:
        # Values are replaced, never changed in place, so that a shallow copy is a snapshot.
        with self._lock:
            self._state |= self._changes(kind, data)
            self.version += kind != "samples"

    def _new_cycle(self) -> None:
        self._cycle += 1
        self._samples = {name: [] for name in _SERIES}

    def _changes(self, kind: str, data: dict[str, Any]) -> dict[str, Any]:
        state = self._state
        match kind:
            case "samples":
                for name in _SERIES:
                    self._samples[name] += data[name]
                return {"values": state["values"] | {name: data[name][-1] for name in _SERIES[1:]}}
            case "phase" if data["phase"] == "rest":
                self._new_cycle()
                return {"phase": "rest", "zero_point": None, "provisional": None}
            case "phase" if data["phase"] in ("stopping", "done"):
                # Sampling has ended, and an old force must not pass for the present one.
                return data | {"values": {"temperature_c": state["values"].get("temperature_c")}}
            case "phase" | "reading" | "at_rest" | "pause" | "load":
                return data
            case "temperature":
                return {"values": state["values"] | {"temperature_c": data["celsius"]}}
            case "run":
                return {
                    "run": {"name": readable(Path(data["folder"]).name), "kind": data["run_kind"]}
                }
            case "part":
                part, made = data["part"], data["indentations"]
                shown = {key: part[key] for key in ("block", "scale", "indenter", "earlier_sites")}
                shown["planned_sites"] = [step["site"] for step in part["steps"]]
                return {
                    "part": shown,
                    "indentations": made[-_LATEST:],
                    "marks": [*map(_mark, made)],
                }
            case "step":
                return {"step": data, "phase": "preparing"}
            case "prompt":
                self._prompts += 1
                return {"prompt": data | {"id": self._prompts}, "phase": "waiting"}
            case "zero_point":
                return {"zero_point": data}
            case "indentation" | "imprint":
                row = data["indentation"]
                rows = {each["file"]: each for each in [*state["indentations"], row]}
                marks = {mark["file"]: mark for mark in [*state["marks"], _mark(row)]}
                return {
                    "indentations": [*rows.values()][-_LATEST:],
                    "marks": [*marks.values()],
                    "checks": data.get("checks", state["checks"]),
                    "provisional": None,
                }
            case "notice":
                return {"notice": data["text"]}
            case "finished":
                return {
                    "values": {},  # until they are read afresh
                    "busy": False,
                    "phase": None,
                    "prompt": None,
                    "pausing": False,
                    "ending": data,
                }
        return {}


def _between_runs() -> dict[str, Any]:
    empty = (
        "run",
        "part",
        "step",
        "phase",
        "prompt",
        "zero_point",
        "provisional",
        "notice",
        "ending",
    )
    return dict.fromkeys(empty) | {"pausing": False, "indentations": [], "marks": [], "checks": []}


def _mark(row: dict[str, Any]) -> dict[str, Any]:
    use = use_of(row).replace("unread", "valid")
    return {"file": row["file"], "use": use, **row["site"]}
