"""Matrices as settings: their checks and their square roots."""

import numpy as np

from lppgrid.errors import InputError
from lppgrid.schema.settings import Real

Matrix = tuple[tuple[Real, ...], ...]


def square(rows: Matrix, size: int, key: str, order: str) -> np.ndarray:
    if len(rows) != size or any(len(row) != size for row in rows):
        raise InputError(f"must have {size} rows of {size} numbers, in the order {order}.", key)
    return np.array(rows, float)


def least_eigenvalue(matrix: np.ndarray, key: str) -> float:
    """That of a symmetric matrix scaled to a unit diagonal, so that units do not matter."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = 1e-12
    scaled = matrix / np.outer(scale, scale)
    row, column = np.unravel_index(np.abs(scaled - scaled.T).argmax(), scaled.shape)
    if abs(scaled[row, column] - scaled[column, row]) > 1e-9:
        raise InputError(
            f"must be symmetric, but row {row + 1} has {matrix[row, column]:g} in column "
            f"{column + 1}, and row {column + 1} has {matrix[column, row]:g} in column {row + 1}.",
            key,
        )
    return float(np.linalg.eigvalsh(scaled)[0])


def check_covariance(matrix: np.ndarray, key: str) -> None:
    if least_eigenvalue(matrix, key) < -1e-9:
        raise InputError(
            "is not positive semi-definite: no random variables vary together in this way. "
            "Weaken the correlations, or give the numbers with more digits.",
            key,
        )


def root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root, which is unique and exists for a singular matrix too."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
