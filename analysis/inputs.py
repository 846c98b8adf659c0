"""The base of every model's inputs and every method's settings."""

from pydantic import BaseModel, ConfigDict


class Inputs(BaseModel):
    """Frozen and checked. `Annotated[float, "kg"]` states the SI unit that a number is in."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
