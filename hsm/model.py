"""The base of everything that is validated or stored as JSON."""

import unicodedata
from datetime import datetime
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

Array = NDArray[np.float64]
_LONGEST_TEXT = 300  # characters: a few lines of a certificate
_YEARS = range(1970, 3000)  # beyond these, Windows cannot tell a time in the local zone


class Model(BaseModel):
    """Immutable, with no unknown key and no NaN: what cannot be known is None."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def about(text: str) -> object:
    """Describe a field, for its reader and for `/openapi.json`."""
    return Field(description=text)


def _printable(text: str) -> str:
    # XML and HDF5 cannot hold these, and a terminal would obey them.
    if any(
        unicodedata.category(letter) in ("Cc", "Cs") or letter in "\ufffe\uffff" for letter in text
    ):
        raise ValueError("must be one line without control characters")
    return text


# What a user types: a name, a number of a certificate, an address.
Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=_LONGEST_TEXT),
    AfterValidator(_printable),
]


def _within_the_calendar(time: datetime) -> datetime:
    if time.year not in _YEARS:
        raise ValueError(f"must lie in the years {_YEARS[0]} to {_YEARS[-1]}")
    return time


# When something was done, as a record stores it.
_Moment = Annotated[datetime, AfterValidator(_within_the_calendar)]
