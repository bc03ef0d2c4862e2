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
# Signals: the times under "t", and for each input its values at those, or one value for all.
_Signals = Optional[Mapping[str, ArrayLike]]
# The inputs at one time: a value for each, in their order or by name. A model with one input takes a number too.
_Inputs = Union[ArrayLike, Mapping[str, float]]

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


class Input:
    """A signal that a model takes at query time, and the signals that it was checked on."""
    name: str
    lower: float
    upper: float
    shortest_time: float


class StateSpace:
    """A linear model at one sample, as x' = A x + B u and y = C x + D u. The last input, `one`, is always 1."""
    A: _Array
    B: _Array
    C: _Array
    D: _Array
    x0: _Array
    inputs: list[str]
    outputs: list[str]
    """The quantities that are linear in the fields."""
    poles: NDArray[np.complex128]
    is_stable: bool

    def transfer(self, frequencies: ArrayLike) -> NDArray[np.complex128]:
        """[..., output, input], at frequencies in Hz."""


class Stepper:
    """Advances a model a step at a time, with inputs and step lengths that may change. `Model.stepper` makes one.

    A RuntimeWarning tells when the run leaves what the model was checked on. A step that fails changes nothing.
    """
    time: float
    quantities: _Array
    unchecked: str
    """Why the run so far is unchecked. Empty if it is not."""

    def __getitem__(self, name: str) -> float:
        """A quantity, by its name."""

    def step(self, length: float, inputs: _Inputs = ..., to: Optional[_Inputs] = ...) -> _Array:
        """Holds the inputs, or takes them linearly `to` other values. Returns the quantities after the step."""

    def reset(self, inputs: Optional[_Inputs] = ...) -> None:
        """Goes back to t = 0, where the inputs have these values or else their nominal ones."""

    def save(self) -> _Array:
        """The state, which any stepper of the same model and sample can restore."""

    def restore(self, state: ArrayLike) -> None: ...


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
    times: _Array
    """Those of the history."""
    unchecked: str
    """Why the signals or the time grid leave what the model was checked on. Empty if they do not."""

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
    def inputs(self) -> list[Input]: ...
    @property
    def input_names(self) -> list[str]: ...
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

    def solve(self, samples: _Samples = ..., *, error: bool = ..., history: bool = ..., gradient: bool = ...,
              bounds: bool = ..., inputs: _Signals = ..., end: Optional[float] = ...,
              step: Optional[float] = ...) -> Answer:
        """Answers one sample or many, without holding the GIL. Ctrl-C ends a batch.

        `inputs` are linear between their times, and the run goes to the last of those unless `end` is given.

        A RuntimeWarning tells of a model that missed its tolerance, and of a sample that is doubtful, lies outside the
        trained ranges, or fails in a batch. A single one that fails raises a ComputationError.
        """

    def stepper(self, sample: _Samples = ...) -> Stepper: ...
    def state_space(self, sample: _Samples = ...) -> StateSpace: ...

    def export(self, file: _Path, sample: _Samples = ...) -> None:
        """Writes a state space (.mat), a SPICE subcircuit (.cir) or an FMU (.fmu)."""

    def nodes_at(self, sample: _Samples) -> _Array:
        """[node, 3]: the nodes of the mesh as a sample moves it. Where it folds, this raises a ComputationError."""

    def fields(self, sample: _Samples = ..., level: Optional[int] = ..., *, inputs: _Signals = ...,
               end: Optional[float] = ..., step: Optional[float] = ...) -> dict[str, _Array]:
        """Each field's values at the nodes, at a time level or by default at the last. -1 is the last too."""

    def write_fields(self, sample: _Samples, folder: _Path, name: str = ..., frames: int = ..., *,
                     inputs: _Signals = ..., end: Optional[float] = ..., step: Optional[float] = ...) -> None:
        """Writes `name`.pvd, and up to so many frames beside it, for ParaView."""
