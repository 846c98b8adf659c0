"""What the schemas share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

Name = Annotated[str, StringConstraints(min_length=1, max_length=300)]
Line = Annotated[str, StringConstraints(max_length=300)]
Prose = Annotated[str, StringConstraints(max_length=10_000)]
Seconds = Annotated[float, Field(ge=-1e12, le=1e12)]
# A bare number is SI, and text may carry its own unit, as with --set.
Value = Annotated[str, StringConstraints(min_length=1, max_length=10_000)] | float
Values = Annotated[dict[Name, Value], Field(max_length=1000)]


class Given(BaseModel):
    """From the client. A key that is not known is refused, never passed over."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Shown(BaseModel):
    """To the client."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


class Problem(Shown):
    detail: str


class Session(Shown):
    """With no role, a token is needed."""

    role: str | None
    protected: bool
    version: str
    largest_upload: int


class SignIn(Given):
    token: Line


class Job(Shown):
    """`progress` runs from 0 to 1, where the work can tell."""

    id: int
    kind: str
    subject: str
    waiting: bool = True
    progress: float | None = None
    seconds: float = 0.0


class Download(Shown):
    """The file stays at `url` until later ones take its place."""

    url: str
    name: str
    warnings: list[str] = []


class InputField(Shown):
    """One input of a form. `value` is the stand's own, or the model's example."""

    name: str
    label: str
    printed_unit: str = ""
    meaning: str = ""
    required: bool = False
    default: str = ""
    value: str = ""
    tolerance: str = ""
    takes_tolerance: bool = False
    choices: list[str] = []


class InputList(Shown):
    """An input that is a list of tables. The values of the n-th go by NAME.n.FIELD, with n from 1."""

    name: str
    label: str
    meaning: str
    fields: list[InputField]


def as_texts(values: dict[str, str | float]) -> dict[str, str]:
    return {key: own if isinstance(own, str) else repr(own).removesuffix(".0") for key, own in values.items()}
