"""Read the documents that the registers hold as JSON. Damage raises ValueError."""

import json
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from hsm.documents.archive import ListedCertificate, ListedRun


def listed_run(text: str) -> ListedRun:
    """Return a row of the index of runs."""
    run: ListedRun = _adapter(ListedRun).validate_python(json.loads(text))
    return run


def listed_certificate(text: str) -> ListedCertificate:
    """Return a row of the register of certificates."""
    certificate: ListedCertificate = _adapter(ListedCertificate).validate_python(json.loads(text))
    return certificate


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
