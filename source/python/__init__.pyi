"""Answers from the reduced models that dealrom saves."""
from os import PathLike
from typing import Any, Iterator, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]
_Path = Union[str, PathLike[str]]
# An array whose last axis has a value for each parameter; or values or arrays by name, with the other parameters at
# their nominal values; or None for the nominal point.
_Samples = Union[ArrayLike, Mapping[str, ArrayLike], None]

__version__: str


class InputError(ValueError):
    """A file, a sample or an argument is at fault."""


class ComputationError(RuntimeError):
    """A solve has failed."""


def load_plugin(library: _Path) -> None:
    """Loads a plugin that a model calls. Do so before opening the model."""


class Parameter:
    """A number that a model can be asked about, and the range that it was trained on."""
    name: str
    lower: float
    upper: float
    nominal: float
    logarithmic: bool


class Answer:
    """Each array begins with the axes of the samples. What was not asked for, or does not exist, is None."""
    quantities: _Array
    """[..., quantity], at the final time."""
    error_bound: Union[float, _Array, Any]
    """Of the relative L2 error against the full model."""
    error_indicator: Union[float, _Array, Any]
    """An estimate of the same, for models without a bound."""
    history: _Array
    """[..., time level, quantity]"""
    gradient: _Array
    """[..., quantity, parameter], at the final time."""
    bounds: _Array
    """[..., quantity]: each quantity's error against the full model is at most this, at every time level."""
    doubtful: list[int]
    """The flat indices of the samples whose estimated error is more than ten times the tolerance."""
    failures: dict[int, str]
    """Why a sample failed, by its flat index. Its results are NaN."""
    quantity_names: list[str]

    def __getitem__(self, name: str) -> Union[float, _Array, Any]:
        """A quantity at the final time. So `dict(answer)` has them all by name."""

    def keys(self) -> list[str]: ...
    def __iter__(self) -> Iterator[str]: ...


class Model:
    """A saved reduced model. Any number of threads may use one at once.

    It can be copied and pickled, and so can its answers. A pickle holds all that `solve` needs. If the file is above
    16 MB, the mesh and the basis stay there, and are read from its path.
    """

    def __init__(self, file: _Path) -> None: ...
    @property
    def parameters(self) -> list[Parameter]: ...
    @property
    def parameter_names(self) -> list[str]: ...
    @property
    def quantity_names(self) -> list[str]: ...
    @property
    def field_names(self) -> list[str]: ...
    @property
    def parameter_file(self) -> str: ...
    @property
    def has_quantity_bounds(self) -> bool: ...
    @property
    def missed_tolerance(self) -> bool: ...

    @property
    def verdict(self) -> str:
        """Of the check against the full model, for people."""

    @property
    def worst_errors(self) -> dict[str, float]:
        """What that check found for each field and each quantity, in the measures of the tolerance."""

    @property
    def times(self) -> _Array: ...
    @property
    def nominal_sample(self) -> _Array: ...

    @property
    def nodes(self) -> _Array:
        """[node, 3]. If parameters move the mesh, these are at the nominal sample."""

    @property
    def cells(self) -> NDArray[np.intc]:
        """[cell, corner]: nodes, in VTK's order. Cells of a higher degree are cut into pieces of the first."""

    @property
    def cell_type(self) -> int:
        """VTK's number for them."""

    @property
    def cell_regions(self) -> NDArray[np.int64]: ...

    @property
    def info(self) -> str:
        """A description for people."""

    def covers(self, samples: _Samples) -> Union[bool, NDArray[np.bool_]]:
        """Whether each sample lies in the ranges that the model was trained and checked on."""

    def solve(self, samples: _Samples = ..., *, error: bool = ..., history: bool = ...,
              gradient: bool = ..., bounds: bool = ...) -> Answer:
        """Answers one sample or many, without holding the GIL. Ctrl-C ends a batch.

        A RuntimeWarning tells of a model that missed its tolerance, and of a sample that is doubtful, lies outside the
        trained ranges, or fails in a batch. A single one that fails raises a ComputationError.
        """

    def nodes_at(self, sample: _Samples) -> _Array:
        """[node, 3]: the nodes of the mesh as a sample moves it. Where it folds, this raises a ComputationError."""

    def fields(self, sample: _Samples = ..., level: Optional[int] = ...) -> dict[str, _Array]:
        """Each field's values at the nodes, at a time level or by default at the last. -1 is the last too."""

    def write_fields(self, sample: _Samples, folder: _Path, name: str = ..., frames: int = ...) -> None:
        """Writes `name`.pvd, and up to so many frames beside it, for ParaView."""
