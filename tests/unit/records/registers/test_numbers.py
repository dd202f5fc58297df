"""The certificate number that is proposed next."""

import json
from datetime import date

import pytest

from hsm.documents.archive import ListedCertificate
from hsm.records.registers.database import Registers
from hsm.records.registers.numbers import next_number


@pytest.mark.parametrize(
    ("last", "issued", "proposed"),
    [
        (None, None, "2031-001"),
        ("2031-099", "2031", "2031-100"),
        ("2030-099", "2030", "2031-001"),
        ("HL 17/2031", "2031", "HL 18/2031"),
        ("HL 17/2030", "2030", "HL 01/2031"),
        ("2030", "2030", "2031"),
        ("014/31", "2031", "015/31"),
        ("014/30", "2030", "001/31"),
        ("014/30", "2031", "015/30"),
        ("31/31", "2031", "32/31"),
        ("K31-014", "2031", "K31-015"),
        ("014/2032", "2031", "015/2032"),
        ("2031-004-R1", "2031", "2031-001"),
    ],
)
def test_the_next_number_keeps_the_laboratorys_style(tmp_path, last, issued, proposed):
    with Registers(tmp_path, False).writing() as db:
        row = dict.fromkeys(ListedCertificate.__required_keys__, "") | {"place": None}
        day = f"{issued}-01-01"
        listed = json.dumps(row | {"number": last, "issued": day, "time": day})
        if last:
            db.execute("INSERT INTO certificates VALUES ('k', 'i', 0, '', ?)", [listed])
        assert next_number(db, date(2031, 5, 1)) == proposed
