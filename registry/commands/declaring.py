"""How a command is declared.

A command is a function under the decorator :func:`command`. Its docstring is its help, and it has three kinds of
parameter:

- One that is annotated with an :class:`Argument` or an :class:`Option` is given by the user.
- One whose type is a dataclass stands for all fields of that class, each of which is an option.
- One of the type ``Output`` takes the command's records. The command line then has the option ``--format``.
"""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from keyword import iskeyword
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from registry.commands.output import Output
from registry.messages import watching_options

REQUIRED: Any = inspect.Parameter.empty
"""The default of a parameter that has none."""


@dataclass(frozen=True)
class Argument:
    """Describes a value that the user gives by its place, such as a station's code."""

    help: str
    metavar: str | None = None
    """The word that stands for the value in the help."""


@dataclass(frozen=True)
class Option:
    """Describes a value that the user gives by its name: as a flag on the command line, and as a keyword in Python."""

    help: str
    metavar: str | None = None
    """The word that stands for the value in the help."""
    flags: tuple[str, ...] = ()
    """Its spellings, if it has others than the parameter's name. A switch with two sides is ``--on/--off``."""
    python_names: tuple[str, ...] = ()
    """Further keywords for it, which only the Python API has."""
    parse: Callable[[str], Any] | None = None
    """The function that turns the user's text into the value, where the type does not say how."""
    panel: str | None = None
    """The heading under which the help lists it."""
    show_default: bool = False
    case_sensitive: bool = True
    environment_variable: str | None = None
    between: tuple[int, int] | None = None


@dataclass(frozen=True)
class Parameter:
    """Holds all that is declared about one argument or option."""

    name: str
    annotation: Any
    """Its type, such as ``list[str] | None``."""
    default: Any
    declared: Argument | Option

    @property
    def flags(self) -> tuple[str, ...]:
        """Return how an option is spelled on the command line. An argument has no flags."""
        if isinstance(self.declared, Argument):
            return ()
        return self.declared.flags or ("--" + self.name.replace("_", "-"),)

    @property
    def keywords(self) -> tuple[str, ...]:
        """Return its names in Python: each flag with underscores for its hyphens. The first is the usual one."""
        if isinstance(self.declared, Argument):
            return (self.name,)
        return (*map(keyword_of, self.flags), *self.declared.python_names)

    @property
    def is_list(self) -> bool:
        """Return whether it takes several values."""
        return get_origin(_without_none(self.annotation)) is list

    @property
    def value_type(self) -> Any:
        """Return the type of its value, or of each of its values."""
        given_type = _without_none(self.annotation)
        return get_args(given_type)[0] if self.is_list else given_type

    @property
    def choices(self) -> list[str]:
        """Return the words that it takes, if its type is a vocabulary."""
        is_vocabulary = inspect.isclass(self.value_type) and issubclass(self.value_type, StrEnum)
        return [word.value for word in self.value_type] if is_vocabulary else []

    @property
    def metavar(self) -> str:
        """Return the word that stands for its value in the help."""
        name = self.name.removesuffix("s") if self.is_list else self.name
        return self.declared.metavar or name.upper()


def keyword_of(flag: str) -> str:
    """Return the Python keyword for a flag. A switch with two sides is named after the first."""
    name = flag.partition("/")[0].removeprefix("--").replace("-", "_")
    return f"{name}_" if iskeyword(name) else name  # Python does not allow a keyword named ``from``.


def _without_none(annotation: Any) -> Any:
    if get_origin(annotation) is UnionType:
        return next(part for part in get_args(annotation) if part is not NoneType)
    return annotation


class Command:
    """One command, such as ``station list``, with its parameters in the order in which they are declared."""

    def __init__(self, words: str, function: Callable[..., None]) -> None:
        self.words = words
        self.function = function
        self.help = inspect.getdoc(function) or ""
        self.parameters: list[Parameter] = []
        self.has_output = False
        for parameter in inspect.signature(function).parameters.values():
            if parameter.annotation is Output:
                self.has_output = True
            elif _is_option_group(parameter.annotation):
                self.parameters += map(_read_parameter, inspect.signature(parameter.annotation).parameters.values())
            else:
                self.parameters.append(_read_parameter(parameter))

    def run(self, values: Mapping[str, Any], output: Output) -> None:
        """Do the command. ``values`` has a value of the right type for each parameter, under the parameter's name."""
        arguments: dict[str, Any] = {}
        for name, parameter in inspect.signature(self.function).parameters.items():
            if parameter.annotation is Output:
                arguments[name] = output
            elif _is_option_group(parameter.annotation):
                members = {field.name: values[field.name] for field in dataclasses.fields(parameter.annotation)}
                arguments[name] = parameter.annotation(**members)
            else:
                arguments[name] = values[name]
        with watching_options():
            self.function(**arguments)


def _is_option_group(annotation: Any) -> bool:
    return inspect.isclass(annotation) and dataclasses.is_dataclass(annotation)


def _read_parameter(parameter: inspect.Parameter) -> Parameter:
    annotation, declared = get_args(parameter.annotation)
    return Parameter(parameter.name, annotation, parameter.default, declared)


def command(words: str) -> Callable[[Callable[..., None]], Command]:
    """Declare a function as the command ``ihrf WORDS``."""
    return lambda function: Command(words, function)
