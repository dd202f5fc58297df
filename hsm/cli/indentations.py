"""Show indentations as tables."""

from collections.abc import Sequence

from hsm.cli.output import fixed, numbers_in, print_table, say, significant
from hsm.documents.indentation import Indentation
from hsm.records.entry import use_of
from hsm.standards.cycle import QUANTITIES

_INSTRUMENTED = {
    "f_max_n": "F_max\nN",
    "h_max_um": "h_max\nµm",
    "hm_s_mpa": "HMs\nMPa",
    "stiffness_n_um": "S\nN/µm",
    "exponent": "m",
    "h_it_mpa": "H_IT\nMPa",
    "e_it_gpa": "E_IT\nGPa",
    "c_it_percent": "C_IT\n%",
    "eta_it_percent": "η_IT\n%",
}


def _name(row: Indentation) -> str:
    number, name = f" #{row.get('test')}", f" ({row.get('name')})"
    return row["file"] + number * bool(row.get("test")) + name * bool(row.get("name"))


def show_indentations(rows: Sequence[Indentation]) -> None:
    timings = [f"{symbol}\n{unit}" for symbol, unit in QUANTITIES.values()]
    several_scales = len({row["scale"] for row in rows}) > 1
    print_table(
        ["File", "Use", "Scale", "Hardness", "u", "Before", *timings, "Zero\nµm"],
        (
            [
                _name(row),
                use_of(row).replace("invalid", "INVALID"),
                (row["scale"] or "") * several_scales,
            ]
            + [
                fixed(value)
                for value in (
                    row["hardness"],
                    row["u_hardness"],
                    row["before"]["hardness"] if "before" in row else None,
                )
            ]
            + [*map(fixed, numbers_in(row["cycle"], QUANTITIES))]
            + [
                fixed(
                    row["zero_point"]["depth_um"] if row["zero_point"] else None,
                    4 if row["instrumented"] else 1,
                )
            ]
            for row in rows
        ),
    )
    instrumented = [
        [name]
        + [significant(value, 5) for value in numbers_in(found["instrumented"], _INSTRUMENTED)]
        for row in rows
        for name, found in ((_name(row), row), ("  before", row.get("before")))
        if found and found["instrumented"]
    ]
    if instrumented:
        print_table(["File", *_INSTRUMENTED.values()], instrumented)
    for kind, style in (("problems", "red"), ("warnings", "yellow")):
        names: dict[str, list[str]] = {}
        for row in rows:
            for text in (
                (row["problems"] if kind == "problems" else row["warnings"])
                if use_of(row) != "seating"
                else ()
            ):
                names.setdefault(text, []).append(_name(row))
        for text, found in names.items():
            where = found[0] + (f" and {len(found) - 1} more" if found[1:] else "")
            say(text if text.startswith(where) else f"{where}: {text}", style)
