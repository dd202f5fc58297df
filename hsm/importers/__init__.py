"""Read other people's files. What is ambiguous is refused with its cause, and never guessed.

Nothing is passed over in silence. Each row, column, sheet and header field is used, known to be
harmless, or named in the table's notes; a row that looks like data and cannot be read is refused.

| Module | Reads |
|---|---|
| `_traces` | Force and depth against time, for `hsm replay` and `hsm zero-point` |
| `_clocks`, `_folders` | For those: each channel's own time; the traces among a folder's files |
| `_foreign_hdf5` | For those too: what another program's HDF5 file holds beside its three arrays |
| `_readings`, `_imprint_scales` | Diagonals or diameters, and their scales, for `hsm readings` |
| `_sweeps` | Hardness against the cycle's settings, for `hsm sensitivity` |
| `_comparisons`, `_comparison_doubts` | Several laboratories' results, for `hsm compare` |
| `_references` | The reference instruments' readings of a direct verification |
| `tables` | Any file as tables with named columns, for all of these |
| `_pictures` | PNG, JPEG, BMP and TIFF pictures as grey levels, for `hsm imprint` and the camera |

A new file format is one file and one line, and every command above then reads it:

1. Write `_acme.py` in `tables/formats`, with
   `sheets(data: bytes, path: Path) -> list[tuple[str, bytes]]`.
   It returns each table's name, or "", and its lines encoded as UTF-8, with tabs between cells.
   The first holds headings such as `time (ms)`, `force (mN)` and `depth (nm)`. Write numbers by
   `_numbers.typed`, and raise `hsm.errors.InputError` for damage. What else the format knows
   of a table, such as its properties, goes in a third item: an `_extras.Extras`.
2. Add `".acme": "_acme:sheets",` to `FORMATS` in `tables/_cells.py`. The key is the file's suffix,
   or better the bytes that it begins with.

A new name for a column goes in that column's `Role`, at the top of the module that reads it. A
column or a header field that is reported but harmless goes in the `Known` beside it.
"""

from typing import TYPE_CHECKING

from hsm._imports import on_first_use

if TYPE_CHECKING:
    from hsm.importers._traces import read_traces
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["read_traces"]
