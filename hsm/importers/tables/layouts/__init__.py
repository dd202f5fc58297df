"""Bring a sheet that is laid out in another way into the usual one: a heading over each quantity.

| Module | Handles |
|---|---|
| `_rearranged` | Sheets that are sideways, have pairs in a cell, or levels in titles |
| `_channel_sheets` | A sheet of forces beside one of depths |
| `_side_by_side` | Several tests, blocks or repeats that share their rows |
| `_shorthand` | Ditto marks, and rows that are left short |
"""

__all__: list[str] = []
