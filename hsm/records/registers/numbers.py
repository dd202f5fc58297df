"""The numbers of certificates: which are taken, and which comes next."""

import re
from collections.abc import Iterable
from datetime import date

from hsm.documents.archive import Certificates, ListedCertificate
from hsm.records.names import number_key
from hsm.records.registers._documents import listed_certificate
from hsm.records.registers._doubt import doubt_of, unlisted_numbers
from hsm.records.registers.database import Connection, Registers
from hsm.records.registers.index import refreshed

_AMENDMENT = re.compile(r"-R\d+$")
_DIGITS = re.compile(r"\d{1,300}")  # as many as can be typed; `int` refuses thousands
_LATEST_FIRST = """SELECT document FROM certificates
    ORDER BY julianday(json_extract(document, '$.time')) DESC, length(key) DESC, key DESC LIMIT ?"""


def register_of_certificates(registers: Registers, limit: int | None = None) -> Certificates:
    """Return the certificates that were issued, and the number proposed next."""
    with refreshed(registers) as db:
        proposed = next_number(db, date.today())
        found: Certificates = {"certificates": issued(db, limit), "next_number": proposed}
        if doubt := doubt_of(db):
            found["doubt"] = doubt
        return found


def issued(db: Connection, limit: int | None = None) -> list[ListedCertificate]:
    """Return the certificates, the latest first."""
    return _listed(db.execute(_LATEST_FIRST, [limit or -1]))


def holder(db: Connection, number: str) -> ListedCertificate | None:
    """Return the certificate that has this number, however it is spelt, or None."""
    row = db.execute("SELECT document FROM certificates WHERE key = ?", [number_key(number)])
    return next(iter(_listed(row)), None)


def in_force(db: Connection, identity: str, place: int | None) -> list[ListedCertificate]:
    """Return those of one calibration that have been neither replaced nor withdrawn."""
    query = "SELECT document FROM certificates WHERE identity = ? AND place = ?"
    found = _listed(db.execute(query, [identity, place or 0]))
    return [each for each in found if not (each["replaced_by"] or each.get("withdrawn"))]


def of_run(db: Connection, identity: str) -> list[ListedCertificate]:
    """Return all certificates of one run."""
    rows = db.execute("SELECT document FROM certificates WHERE identity = ?", [identity])
    return _listed(rows)


def copy_of_record(db: Connection, identity: str, number: str) -> bytes | None:
    """Return a `certificate.json` as the registers first saw it."""
    query = "SELECT record FROM certificate_records WHERE key = ? AND identity = ?"
    row = db.execute(query, [number_key(number), identity]).fetchone()
    return row[0] if row else None


def unlisted_holder(db: Connection, number: str) -> str | None:
    """Return the number up to which this one's series was issued unknown to the registers."""
    return next((last for last in unlisted_numbers(db) if _is_up_to(number, last)), None)


def next_number(db: Connection, today: date) -> str:
    """Count on from the latest, in its style. A year in it moves on, and the count starts again."""
    dated = [(each["number"], int(each["issued"][:4])) for each in issued(db)]
    unlisted = [(number, today.year) for number in unlisted_numbers(db)]
    listed = [(n, year) for n, year in dated + unlisted if _groups(n) and not _is_made_up(n)]
    (number, then), *earlier = listed or [(f"{today.year}-000", today.year)]
    counter, year = _counter_and_year(number, then, earlier[0][0] if earlier else "")
    if year is not None and then != today.year and str(then).endswith(old := _groups(number)[year]):
        number = _with(_with(number, year, today.year % 10 ** len(old)), counter, 0)
    while True:
        number = _with(number, counter, int(_groups(number)[counter]) + 1)
        if not (holder(db, number) or unlisted_holder(db, number)):
            return number


def amended_number(db: Connection, original: str) -> str:
    """Return the first free number of a replacement: the original with -R1, -R2 and so on."""
    count, stem = 1, _AMENDMENT.sub("", original)
    while holder(db, number := f"{stem}-R{count}") or unlisted_holder(db, number):
        count += 1
    return number


def _listed(rows: Iterable[tuple[str]]) -> list[ListedCertificate]:
    return [listed_certificate(text) for (text,) in rows]


def _is_made_up(number: str) -> bool:
    return bool(_AMENDMENT.search(number) or re.match(r"SIM-[0-9A-F]{8}\b", number))


def _groups(number: str) -> list[str]:
    return _DIGITS.findall(number)


def _counter_and_year(number: str, issued: int, before: str = "") -> tuple[int, int | None]:
    """Return which of a number's groups of digits counts, and which is the year, if one is.

    The number `before` it tells where both could be the year, as in 26/26.
    """
    groups, earlier = _groups(number), _groups(before)
    places = range(len(groups))
    changed = [p for p in places if len(earlier) == len(groups) and earlier[p] != groups[p]]
    stepped = [p for p in changed if len(changed) == 1 and int(groups[p]) == int(earlier[p]) + 1]
    years = [str(year) for year in (issued, issued - 1, issued + 1)]
    spelt = years + [year[2:] for year in years]
    likely = [p for year in spelt for p in places[::-1] if groups[p] == year]
    if len(likely) > 1:
        likely = [p for p in likely if p not in stepped]
    year = likely[0] if likely and len(groups) > 1 else None
    return max(p for p in places if p != year), year


def _with(number: str, place: int, value: int) -> str:
    """Return a number with another value in one group of its digits."""
    group = list(_DIGITS.finditer(number))[place]
    return f"{number[: group.start()]}{value:0{len(group[0])}d}{number[group.end() :]}"


def _is_up_to(number: str, last: str) -> bool:
    """Return whether a number is `last`, or an earlier one of its series."""
    if not _groups(last) or len(_groups(number)) != len(_groups(last)):
        return number_key(number) == number_key(last)
    counter, _ = _counter_and_year(last, date.today().year)
    count = int(_groups(number)[counter])
    same_series = number_key(_with(last, counter, count)) == number_key(number)
    return same_series and count <= int(_groups(last)[counter])
