"""Read and write machine files, and make the simulated machine's."""

import os
import re
import tomllib
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

from hsm.config.machine import MachineConfig
from hsm.inputs._bounds import storable
from hsm.inputs._limits import TOML_MB
from hsm.inputs._toml_keys import folded
from hsm.inputs._toml_syntax import valid_toml
from hsm.inputs.text import decode, read_bytes
from hsm.inputs.toml import read_toml
from hsm.uncertainty.inputs import CoefficientFile


def template() -> str:
    """Return the text of a new machine file, with placeholders for the addresses."""
    return (files("hsm.config") / "template.toml").read_text(encoding="utf-8")


def read_machine_file(path: Path) -> MachineConfig:
    """Return a configuration that stands alone: paths resolved, coefficient files read in."""
    config = read_toml(path, MachineConfig)
    sets = config.sensitivity
    for name in config.coefficient_files:
        sets += read_toml(path.parent / name, CoefficientFile).sensitivity
    storable(path)
    folder = storable(path.parent / config.data_folder)
    logo = config.logo and storable(path.parent / config.logo)
    return config.model_copy(
        update={"sensitivity": sets, "coefficient_files": (), "data_folder": folder, "logo": logo}
    )


def amended_machine_file(
    config: MachineConfig, source: Path | None, target: Path, changes: dict[str, dict[str, Any]]
) -> str:
    """Return the text of a machine file with some keys changed, to be saved as `target`.

    It keeps the comments of the file that the configuration came from, if there is one.
    """
    import tomlkit

    if source:
        text = valid_toml(decode(read_bytes(source, TOML_MB), source, "cp1252"))
    else:
        text = tomlkit.dumps(config.model_dump(mode="json", exclude_none=True))
    document = tomlkit.parse(re.sub(r"(?m)^([ \t]*\[[ \t]*)wander\b", r"\1depth_stability", text))
    if source and source.parent.resolve() != target.parent.resolve():
        document[_as_typed(document, "data_folder")] = config.data_folder
        if config.logo:
            document[_as_typed(document, "logo")] = config.logo
        names = read_toml(source, MachineConfig).coefficient_files
        paths = [os.fspath((source.parent / name).resolve()) for name in names]
        document[_as_typed(document, "coefficient_files")] = paths
    for name, keys in changes.items():
        if name in ("depth_stability", "wander"):  # an inline table still has the earlier name
            name = "wander" if "wander" in map(folded, document) else "depth_stability"
        table = document.setdefault(_as_typed(document, name), tomlkit.table())
        table.update({_as_typed(table, key): value for key, value in keys.items()})
    return tomlkit.dumps(document)


def _as_typed(table: Iterable[str], key: str) -> str:
    return next((typed for typed in table if folded(typed) == key), key)


def simulated_tables(
    addresses: dict[str, str] | None = None, force_driver: str = "keysight_34465a"
) -> dict[str, Any]:
    """Return the template filled in for a simulator in memory, or served at these addresses."""
    # The typical uncertainties that the template only suggests are the simulated machine's own.
    tables = tomllib.loads(re.sub(r"(?m)^# (\w+ = \d)", r"\1", template()))
    tables["wander"] = tables.pop("depth_stability")  # as `MachineConfig.model_dump` has it
    tables["name"] = "Simulated hardness standard machine"
    tables["laboratory"] = {"name": "Simulated laboratory"}
    tables["simulation"] = {}
    tables["stage"] = {
        "driver": "zaber",
        "host": "memory",
        "x": {"device": 1, "microstep_um": 0.047625},
        "y": {"device": 2, "microstep_um": 0.047625},
        "speed_mm_s": 40,
        "nests": [
            {"centre_mm": [x_mm, y_mm], "across_mm": 70}
            for y_mm in (50, 125, 200)
            for x_mm in (50, 125, 200)
        ],
    }
    if addresses:
        _serve_at(tables, addresses)
    else:
        tables["loader"]["port"] = tables["thermometer"]["port"] = "memory"
        tables["force"]["resource"] = tables["depth"]["host"] = "memory"
    if force_driver == "hbm_dmp41":
        tables["force"] = {"driver": force_driver, "host": "memory"}
        if addresses:
            tables["force"] |= {"host": addresses["host"], "port": int(addresses["amplifier"])}
        tables["load_cell"] = {"newtons_per_mv_v": [1000.0]}
    return tables


def _serve_at(tables: dict[str, Any], addresses: dict[str, str]) -> None:
    host = addresses["host"]
    for name in ("loader", "thermometer"):
        port = addresses[name]
        tables[name]["port"] = f"socket://{host}:{port}" if port.isdecimal() else port
    # Loopback adds next to nothing to half an aperture, and to half the server's tick.
    tables["force"]["latency_s"] = tables["depth"]["latency_s"] = 0.0004
    tables["force"]["resource"] = f"TCPIP0::{host}::{addresses['voltmeter']}::SOCKET"
    tables["depth"] |= {"host": host, "port": int(addresses["interferometer"])}
    tables["depth"]["stream_port"] = int(addresses["stream"])
    tables["mechanics"]["u_skew_s"] = 0.0005
    tables["simulation"]["bench_port"] = int(addresses["bench"])
    if "stage" in addresses:
        tables["stage"] |= {"host": host, "tcp_port": int(addresses["stage"])}
    else:
        del tables["stage"]


def simulated_config(**simulation: Any) -> MachineConfig:
    """Return the built-in simulated machine, with keys of its table `simulation`."""
    keys = {"machine": "typical"} | simulation
    return MachineConfig.model_validate(simulated_tables() | {"simulation": keys})
