"""Variables that become Dask arrays when they are first used, so that Dask is imported only then.

This leans on xarray keeping a variable's array in the slot `_data`. If it does not, they become
Dask arrays at once.
"""

import functools
import types
from typing import Any

import xarray as xr

_SLOT: Any = vars(xr.Variable).get("_data")


def chunk_on_demand(variable: xr.Variable, name: str) -> None:
    """Chunk `variable` in place, as it is stored. `name` is that of the Dask array."""
    make = functools.partial(_chunked, variable.copy(deep=False), name)
    if isinstance(_SLOT, types.MemberDescriptorType):
        _SLOT.__set__(variable, make)
        variable.__class__ = _Waiting
    else:
        variable.data = make()


def _chunked(variable: xr.Variable, name: str) -> Any:
    return variable.chunk(variable.encoding["preferred_chunks"], name=name).data


class _Waiting(xr.Variable):
    """It turns into a plain Variable as soon as its array is read or set."""

    __slots__ = ()

    @property
    def _data(self) -> Any:
        held = _SLOT.__get__(self)
        self._data = data = held() if isinstance(held, functools.partial) else held
        return data

    @_data.setter
    def _data(self, data: Any) -> None:
        _SLOT.__set__(self, data)
        self.__class__ = xr.Variable  # type: ignore[assignment]

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Pickle refuses an object whose class changes on the way.
        return self.copy(deep=False).__reduce_ex__(protocol)
