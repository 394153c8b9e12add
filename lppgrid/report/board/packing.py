"""Arrays as the page's script reads them."""

import base64
import json
from typing import Any

import numpy as np
import xarray as xr

# What a byte takes in the page, as base64.
BASE64_GROWTH = 4 / 3


def pack(array: xr.DataArray | xr.Variable, dtype: str = "<f8") -> dict[str, Any]:
    """Numbers go as base64, which keeps every digit, NaN and infinity. Objects go as a list."""
    values = np.asarray(array.values)
    packed = {"dims": list(array.dims), "shape": list(values.shape)}
    if values.dtype == object:
        return packed | {"values": values.ravel().tolist()}
    data = base64.b64encode(values.astype(dtype).tobytes()).decode()
    return packed | {"width": np.dtype(dtype).itemsize, "data": data}


def as_json(content: Any) -> str:
    """ASCII with no "<", so that nothing in a study can end the element that holds it."""
    return json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
