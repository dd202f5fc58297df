"""What every reader of a user's file shares. A mistake raises `InputError`, naming the file.

| Module | Holds |
|---|---|
| `text` | Reading within a size limit, and decoding whatever Windows or an editor saved |
| `toml` | TOML into a validated model, naming the key of each mistake |
| `_toml_syntax`, `_toml_keys`, `_toml_values` | Mending the slips in it that have one meaning |
| `_typed` | Numbers and keywords as people type or paste them |
| `units` | The spellings of units, and their factors |
| `_limits` | Every limit of size, nesting and length, which `docs/limits.md` states |
| `_bounds` | Holding TOML and JSON to those limits |
| `archives` | Opening a zip archive within limits |

A new unit, or a new spelling of one, is a word in `units`. Tables are read by `hsm.importers`.
"""

__all__ = ["toml", "units"]
