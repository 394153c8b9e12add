"""Which failures of a request to a server pass by themselves, and how long to wait for that.

botocore, s3fs and aiohttp share no error class and are optional, so errors are told by their form.
"""

import random
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from lppgrid.errors import InputError

T = TypeVar("T")

# Seconds before each retry: about half a minute in all.
PAUSES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
_LONGEST_PAUSE = 60.0

THROTTLED = (429, 503)
_PASSING = (*THROTTLED, 408, 500, 502, 504)
_PASSING_CODES = ("RequestTimeout", "XAmzContentSHA256Mismatch")  # S3 gives these status 400.
_NETWORK = ("Connect", "Disconnect", "Timeout", "Payload", "Incomplete", "ClientOS", "HTTPClient")


def with_retries(request: Callable[[], T], *, server_known: bool) -> T:
    """Call `request` until it succeeds, pausing for longer each time.

    A broken connection is retried only if the server has answered before, so that a mistyped
    address fails at once.
    """
    for pause in PAUSES:
        try:
            return request()
        except InputError:
            raise
        except Exception as error:
            status = status_of(error)
            server_known = server_known or status is not None
            passing = status in _PASSING or _s3_answer(error, "Error").get("Code") in _PASSING_CODES
            if not (passing or (server_known and is_network_fault(error))):
                raise
            # The random part keeps many workers from all coming back at the same moment.
            time.sleep(max(pause * random.uniform(0.75, 1.25), _pause_asked(error)))
    return request()


def status_of(error: BaseException) -> int | None:
    """The HTTP status with which the server answered, if it did."""
    s3_status = _s3_answer(error, "ResponseMetadata").get("HTTPStatusCode")
    return s3_status or getattr(error, "status", None)


def is_network_fault(error: BaseException) -> bool:
    names = [kind.__name__ for kind in type(error).__mro__]
    return any(part in name for name in names for part in _NETWORK)


def _s3_answer(error: BaseException, part: str) -> Mapping[str, Any]:
    """s3fs raises an OSError, whose cause is botocore's error with the server's answer."""
    for candidate in (error, error.__cause__):
        if isinstance(response := getattr(candidate, "response", None), Mapping):
            return response.get(part, {})
    return {}


def _pause_asked(error: BaseException) -> float:
    s3_headers = _s3_answer(error, "ResponseMetadata").get("HTTPHeaders")
    asked = (s3_headers or getattr(error, "headers", None) or {}).get("retry-after", "")
    return min(float(asked), _LONGEST_PAUSE) if asked.isdecimal() else 0.0
