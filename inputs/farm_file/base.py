"""What every part of the farm file has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic_core import PydanticCustomError

from inputs.suggestions import suggestion


class Strict(BaseModel):
    """Refuses unknown keys with a suggestion. A validator's ValueError becomes a message with the key's place."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in data:
                if key not in known:
                    context = {"key": str(key), "mend": suggestion(str(key), known)}
                    raise PydanticCustomError("unknown_key", "unknown key '{key}'. {mend}", context)
        return data
