"""The base of the settings classes that users write."""

import typing
from collections.abc import Mapping
from typing import Any

from pydantic import ConfigDict, model_validator

from lppgrid.errors import InputError
from lppgrid.schema.settings import Settings, number


class OwnSettings(Settings):
    """Its plain `float` and `int` fields read numbers as the rest of a study does, such as 4.5%."""

    # Some releases of pydantic cannot unpickle a class that has not been built.
    model_config = ConfigDict(defer_build=False)

    @model_validator(mode="before")
    @classmethod
    def _read_numbers(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        data = dict(data)
        for name, field in cls.model_fields.items():
            kinds = set(typing.get_args(field.annotation) or [field.annotation]) - {type(None)}
            own_parser = any(hasattr(part, "func") for part in field.metadata)
            listed = typing.get_origin(field.annotation) in (tuple, list, dict, set)
            if data.get(name) is not None and kinds <= {float, int} and not (own_parser or listed):
                try:
                    data[name] = number(data[name])
                except ValueError as error:
                    raise InputError(str(error), name) from None
        return data
