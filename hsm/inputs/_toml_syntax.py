"""Parse TOML as people type and paste it: mend what can mean only one thing, and name the rest."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hsm.errors import InputError
from hsm.inputs._bounds import TOO_DEEP
from hsm.inputs._limits import NESTING, VALUE_CHARACTERS
from hsm.inputs._typed import ODD_SPACES, odd_letter, plain

BACKSLASH = (
    "Between double quotes a backslash starts an escape: write a Windows path between single "
    "quotes, as 'D:\\runs', or with /"
)
# Comments, a Windows path that has no quotes or ends in a backslash, and quoted text.
# Text that is left open runs to the end, so that no part of the file is searched twice.
_QUOTED = re.compile(
    r"""(\#.* | (?<![^\n])[ \t]{0,40};.* | (?<!\S)//.*
    | "[A-Za-z]:(?:\\[^"\\\n]++)*+\\"(?=[ \t]*+(?:[\#,\]}\n]|\Z))
    | \"\"\"(?:\\[\s\S]|[^\\])*?(?:\"{3,5}|\\?\Z) | '''[\s\S]*?(?:'{3,5}|\Z)
    | (?<==)[ \t]{0,40}[A-Za-z]:\\[^\#="'\n]*+(?=\n|\Z) | "[^"“”\\\n]*+”(?=[ \t]*+(?:\n|\Z))
    | "(?:\\.|[^"\\\n])*+"? | (?<![0-9])'[^'\n]*+'?
    | [“”„«][^“”"»\n]*+[“”"»]? | (?<![0-9])[‘’][^‘’'\n]*+[‘’']?
    )""",
    re.VERBOSE,
)
# A drive or a share, with its backslashes as Windows shows them
_WINDOWS_PATH = re.compile(r'"((?:[A-Za-z]:|\\\\[\w.$-]+)(?=\\)(?:\\[^\\"\'\n]++)*+\\?)"')
_BARE_PATH = re.compile(r"[ \t]*[A-Za-z]:\\.*")
_LONE_BACKSLASHES = re.compile(r'"[^\\"\'\n]*+(\\[^\\"\'\n]++)++"')
_CURLY = re.compile(r"""(?:[“”„«]|"(?=.*”$))([^'\n]*)[“”"»]|[‘’]([^'\n]*)[‘’']""")
_FENCED = re.compile(r"(\s*+)```\w*[ \t]*(\n[\s\S]*\n)[ \t]*```\s*")
_TEXT, _COMMENT = "\0", "\1"  # stand in for them, since no file that parses holds either
_DROPPED = "\2"  # and for a comment that has no place
# An unquoted value after its key. A comma belongs to it unless another key follows.
_BARE = re.compile(
    r"(=[ \t]*+)([\w.+±∞-](?:[\w.+/'’-]|[^\S\n]++(?=[\w.])|,(?=\d++(?![\w-]*+ *=)))*+"
    r"(?: ?[%°])?)"
)
# No part of a name: what follows it is a comment.
_WHOLE_VALUE = re.compile(
    r"[-+±]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?( ([µμumk]?[msgNV]|Hz)(/\w+)?| ?%)?"
    r"|(?i:yes|no|on|off)"
)
# A whole value with a semicolon after it, as other languages end a line
_ENDED = re.compile(
    rf"^([ \t]*+[\w.]++[ \t]*+=[^=;\n]*[\w\]{_TEXT}]);(?=[ \t]*+(?:{_COMMENT}|$))", re.M
)
# A line's list of numbers, perhaps without its brackets
_TYPED_LIST = re.compile(
    r"^([ \t]*+[\w.]++[ \t]*+=[ \t]*+)"
    rf"([\[(][^\[\](){{}}=\n{_TEXT}{_COMMENT}]*+[\])]|[-+\d][-+\d.,; \t]*+)"
    rf"(?=[ \t]*+(?:{_COMMENT}|$))",
    re.MULTILINE,
)
_LIST_OF_NUMBERS = re.compile(r"\[[-+\d.,\s]*+\]")
# Elsewhere [200,5] is two numbers. Of a polynomial's coefficients, it is more likely 200.5.
_SPLIT_COEFFICIENT = re.compile(
    r"(?i)\b(newtons[_-]per[\w-]{1,9}|area[_-]function)[ \t]*+=[ \t]*+"
    r"\[\s*+(-?\d++),(\d*[1-9]\d*+)\s*+\]"
)


def parse(text: str, path: Path) -> dict[str, Any]:
    """Return a file's tables, or raise `InputError` with the line and the cause."""
    try:
        return tomllib.loads(valid_toml(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except tomllib.TOMLDecodeError as error:
        where = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip(" \t") if where else ""
        shown = f": {line[:80]!r}" if line else ""
        hint = _hint(str(error), line[:VALUE_CHARACTERS])
        raise InputError(f"{path}: is not valid TOML. {error!s:.200}{shown}{hint}") from None


def valid_toml(text: str) -> str:
    """Return the text with its slips of typing mended, line for line. Valid TOML stays as it is.

    An unquoted value that is no TOML gets quotes, and the field that takes it says how to read it.
    """
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    if any(mark in text for mark in (_TEXT, _COMMENT, _DROPPED)):
        return text
    pieces = _QUOTED.split(text)
    quoted = [*map(_straight, pieces[1::2])]
    pieces[1::2] = [_COMMENT if piece.startswith("#") else _TEXT for piece in quoted]
    # A space within a number stays as it is, so that a message can name it.
    parts = re.split(rf"(?<=\d)([{ODD_SPACES}])(?=\d)", "".join(pieces))
    parts[::2] = map(plain, parts[::2])
    code = "".join(parts)
    _refuse_traps(code)
    code = _TYPED_LIST.sub(_as_list, _ENDED.sub(r"\1", _tables_on_one_line(code)))
    code, rest = _BARE.sub(_as_toml, code), iter(quoted)
    return re.sub(
        f"[{_TEXT}{_COMMENT}{_DROPPED}]", lambda mark: next(rest) * (mark[0] != _DROPPED), code
    )


def _tables_on_one_line(code: str) -> str:
    """Mend what only TOML 1.1 allows between braces: line breaks, and a comma at the end.

    The line breaks follow the table, so that the other lines keep their numbers.
    """
    parts, opened, breaks = re.split(rf"([][{{}}\n{_COMMENT}])", code), list[str](), 0
    for place in range(1, len(parts), 2):
        if (mark := parts[place]) in "[{":
            opened.append(mark)
        elif mark in "]}":
            del opened[-1:]
        elif opened[-1:] == ["{"]:
            parts[place], breaks = " " if mark == "\n" else _DROPPED, breaks + (mark == "\n")
        elif mark == "\n":
            parts[place], breaks = "\n" * (breaks + 1), 0
    if opened:  # the parser is to name the line that is left open
        return code
    return re.sub(rf",([ \t{_DROPPED}]*+}})", r"\1", "".join(parts))


def _straight(quoted: str) -> str:
    if comment := re.fullmatch(r"[ \t]*(?:;|//)(.*)", quoted):
        return f"#{comment[1]}"
    if path := _WINDOWS_PATH.fullmatch(quoted):
        return f"'{path[1]}'"
    if _BARE_PATH.fullmatch(quoted):
        return f" '{quoted.strip()}'"
    if _LONE_BACKSLASHES.fullmatch(quoted) and not _is_toml(quoted):
        return f"'{quoted[1:-1]}'"
    curly = _CURLY.fullmatch(quoted)
    return f"'{curly[1] or curly[2] or ''}'" if curly else quoted


def _refuse_traps(code: str) -> None:
    """Refuse what the parser would take very long over, or would read as other numbers."""
    if re.search(rf"(?:\.[\w \t{_TEXT}-]*+){{{NESTING}}}", code):
        raise InputError(TOO_DEEP)
    if re.search(rf"(?<!\w)\w{{{VALUE_CHARACTERS + 1}}}", code):
        raise InputError(f"a number or key is beyond the limit of {VALUE_CHARACTERS} characters")
    if found := _SPLIT_COEFFICIENT.search(code):
        key, whole, rest = found.groups()
        raise InputError(
            f"{key} may have a decimal comma: write [{whole}.{rest}] for one coefficient, or "
            f"[{whole}, {rest}] for two"
        )
    for found in _LIST_OF_NUMBERS.finditer(code.replace(_COMMENT, "")):
        items = re.split(r",\s+(?=[-+\d])", found[0].strip("[], \t\n"))
        numbers = all(re.fullmatch(r"[-+]?\d+([.,]\d+)?", item) for item in items)
        if numbers and items[1:] and "," in "".join(items):
            raise InputError(
                f"the list {' '.join(found[0].split()):.80} may have decimal commas: write "
                "decimals with a point, and a space after each comma"
            )


def _as_list(found: re.Match[str]) -> str:
    """Mend a list that lacks its brackets, has semicolons, or has numbers that are no TOML."""
    key, typed = found.groups()
    inside = typed.strip(" \t[]()")
    items = [item.strip() for item in re.split(";" if ";" in inside else r",[ \t]", inside)]
    # In `repeats = 3 ; 5`, the rest may be a comment.
    if not typed.startswith("[") and (len(items) < 2 or ";" in inside):
        return found[0]
    # Only a semicolon tells a decimal comma from one between the items.
    number = r"[-+]?\d*[.,]?\d+" if ";" in inside else r"[-+]?\d*\.?\d+"
    if not all(re.fullmatch(rf"{number}( ?[^\W\d][\w/]*)?", x) for x in items) or _is_toml(typed):
        return found[0]
    listed = ", ".join(item if _is_toml(item) else f'"{item}"' for item in items)
    return f"{key}[{listed}] "


def _as_toml(found: re.Match[str]) -> str:
    equals, value = found.groups()
    if value.lower() in ("true", "false"):
        return equals + value.lower()
    after = found.string[found.end() : found.end() + 80].lstrip(f" \t{_DROPPED}")[:1]
    # In `block = A #2`, the rest may be meant as part of the name.
    unsure = after == _COMMENT and not _WHOLE_VALUE.fullmatch(value)
    if unsure or after not in ("", "\n", ",", "}", _COMMENT) or _is_toml(value):
        return found[0]
    return f'{equals}"{value}"'


def _is_toml(value: str) -> bool:
    try:
        tomllib.loads(f"key = {value}")
    except tomllib.TOMLDecodeError:
        return False
    return True


def _hint(error: str, line: str) -> str:
    code = _QUOTED.sub(lambda found: found[0][0], line)
    if re.search(r"Unescaped '\\'|hex value", error):
        return f". {BACKSLASH}"
    if odd := odd_letter(code):
        return f". It holds {odd}: type that part anew"
    if re.search(r"Cannot (overwrite|declare)|Duplicate", error):
        return ". This key or table is given twice"
    if ";" in code:
        return ". Part a list's items by commas, and begin a comment with #"
    if re.match(r"[\w-]+ *:", code):
        return ". Write = between a key and its value"
    if re.search(r"Expected ('=' after a key|']' at the end)", error) and re.search(r"[]=]", code):
        return ". A key or a table's name has only a to z, digits and _"
    if re.search(r"= *[-+]?[\d.]+ *[^\W\d_]", code) and "Expected newline" in error:
        return ". Write the number alone, in the unit of its key"
    if "Invalid value" in error:
        return ". Put text between quotes, and write numbers as 0.5 or 1471"
    return ""
