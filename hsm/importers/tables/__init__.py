"""Turn a file into tables of the columns that a command needs, in s, N and µm.

`_reader.read_tables(path, roles)` takes a file through these steps:

| Step | Module | Does |
|---|---|---|
| 1 | `_cells` | Opens a file of any of `FORMATS`, or text, as sheets |
| | `formats` | xlsx, xls, ods, lvm and TDMS |
| | `_extras` | What a format knows beyond its cells; the wording of short notes |
| | `_lines` | Splits a sheet's lines into cells on demand |
| 2 | `_layout` | Finds each table's header |
| | `_headings` | Parses a heading; `Role` describes a column that is wanted |
| | `_stated_units` | Finds the units that stand outside the headings |
| | `layouts` | Brings other layouts into the usual one |
| 3 | `_columns` | Chooses each role's column and unit, with `--columns` |
| | `_by_content` | Settles by the cells what the headings leave open |
| 4 | `_body` | Reads those columns |
| | `_rows` | Tells data from remarks, summaries and damaged rows |
| | `_numbers`, `_timestamps` | Parse one column's cells |
| 5 | `_stated_facts` | Finds a scale, load or coverage factor in the text around a table |
| 6 | `_account`, `_fields` | Report the columns and the text that are neither used nor harmless |
| | `_marks` | Reads columns that strike rows out, such as `valid` |

`hsm.importers` says how to add a format, and holds what users call.
"""

__all__: list[str] = []
