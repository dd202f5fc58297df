"""The base of every document. To callers each is a plain dict, and None is what is not known."""

from typing import TypeVar, cast

from pydantic import BaseModel, ConfigDict, Field, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

D = TypeVar("D")


@with_config(ConfigDict(extra="forbid", allow_inf_nan=False))
class Document(TypedDict):
    pass


def about(text: str) -> object:
    """Describe a field, for its reader and for `/openapi.json`."""
    return Field(description=text)


def dump(kind: type[D], model: BaseModel) -> D:
    """Return a model as the document that has its fields. A test holds the two together."""
    return cast(D, model.model_dump(mode="json"))
