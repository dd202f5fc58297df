"""Read and write machine files, and make the simulated machine's."""

import os
import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from hsm.config.machine import MachineConfig
from hsm.inputs.text import decode, read_bytes
from hsm.inputs.toml import read_toml
from hsm.uncertainty.inputs import CoefficientFile


def template() -> str:
    return (files("hsm.config") / "template.toml").read_text(encoding="utf-8")


def read_machine_file(path: Path) -> MachineConfig:
    """Return a configuration that stands alone: paths resolved, coefficient files read in."""
    config = read_toml(path, MachineConfig)
    sets = config.sensitivity
    for name in config.coefficient_files:
        sets += read_toml(path.parent / name, CoefficientFile).sensitivity
    folder = str((path.parent / config.data_folder).resolve())
    return config.model_copy(
        update={"sensitivity": sets, "coefficient_files": (), "data_folder": folder}
    )


def amended_machine_file(
    config: MachineConfig, source: Path | None, target: Path, changes: dict[str, dict[str, Any]]
) -> str:
    """Return the text of a machine file with some keys changed, to be saved as `target`.

    It keeps the comments of the file that the configuration came from, if there is one.
    """
    import tomlkit

    if source:
        document = tomlkit.parse(decode(read_bytes(source, limit_mb=1), source, "cp1252"))
    else:
        document = tomlkit.document()
        document.update(config.model_dump(mode="json", exclude_none=True))
    if source and source.parent.resolve() != target.parent.resolve():
        document["data_folder"] = config.data_folder
        names = document.unwrap().get("coefficient_files", [])
        document["coefficient_files"] = [os.fspath((source.parent / n).resolve()) for n in names]
    for name, keys in changes.items():
        table = document.setdefault(name, tomlkit.table())
        for key, value in keys.items():
            table[key] = value
    return tomlkit.dumps(document)


def simulated_tables(addresses: dict[str, str] | None = None) -> dict[str, Any]:
    """Return the template filled in for a simulator in memory, or served at these addresses."""
    # The typical uncertainties that the template only suggests are the simulated machine's own.
    tables = tomllib.loads(re.sub(r"(?m)^# (\w+ = \d)", r"\1", template()))
    tables["name"] = "Simulated hardness standard machine"
    tables["laboratory"] = {"name": "Simulated laboratory"}
    tables["simulation"] = {}
    if not addresses:
        tables["loader"]["port"] = tables["thermometer"]["port"] = "memory"
        tables["force"]["resource"] = tables["depth"]["host"] = "memory"
        return tables
    host = addresses["host"]
    tables["loader"]["port"] = addresses["loader"]
    tables["thermometer"]["port"] = addresses["thermometer"]
    # Loopback adds next to nothing to half an aperture, and to half the server's tick.
    tables["force"] |= {
        "resource": f"TCPIP0::{host}::{addresses['voltmeter']}::SOCKET",
        "latency_s": 0.0004,
    }
    tables["depth"] |= {
        "host": host,
        "port": int(addresses["interferometer"]),
        "stream_port": int(addresses["stream"]),
        "latency_s": 0.0004,
    }
    tables["mechanics"]["u_skew_s"] = 0.0005
    tables["simulation"]["bench_port"] = int(addresses["bench"])
    return tables


def simulated_config(**simulation: Any) -> MachineConfig:
    """Return the built-in simulated machine, with keys of its table `simulation`."""
    keys = {"machine": "typical"} | simulation
    return MachineConfig.model_validate(simulated_tables() | {"simulation": keys})
