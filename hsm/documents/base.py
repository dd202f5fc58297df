"""The base of every document. To callers each is a plain dict, and None is what is not known."""

from datetime import date, datetime
from typing import Annotated, TypeVar, cast

from pydantic import AfterValidator, BaseModel, ConfigDict, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from hsm.model import _within_the_calendar

D = TypeVar("D")


def _day(text: str) -> str:
    date.fromisoformat(text)
    return text


def _instant(text: str) -> str:
    _within_the_calendar(datetime.fromisoformat(text))
    return text


# Text that is checked to be in ISO 8601, where a stored document is read back.
_Day = Annotated[str, AfterValidator(_day)]
_Instant = Annotated[str, AfterValidator(_instant)]


@with_config(ConfigDict(extra="forbid", allow_inf_nan=False))
class Document(TypedDict):
    """A TypedDict that, when validated, admits no unknown key and no NaN."""


def dump(kind: type[D], model: BaseModel) -> D:
    """Return a model's JSON as a dict of the document type `kind`."""
    return cast(D, model.model_dump(mode="json"))
