"""Making a Python method from the declaration of a command, so that its keywords are always that command's options."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from registry.api.values import convert_value
from registry.api.wording import reword, worded_for_python
from registry.commands.declaring import REQUIRED, Argument, Command, Parameter
from registry.commands.output import Output
from registry.messages import get_logger
from registry.records.declaring import Record
from registry.records.views import View
from registry.services.results.explanation import Explanation

log = get_logger(__name__)

Records = list[dict[str, Any]]

_BY_PLACE_OR_NAME = inspect.Parameter.POSITIONAL_OR_KEYWORD
_BY_NAME = inspect.Parameter.KEYWORD_ONLY
_ANY_NUMBER = inspect.Parameter.VAR_POSITIONAL


class _CollectedOutput(Output):
    """Keeps a command's records as the objects of its JSON."""

    def __init__(self) -> None:
        self.records: Records = []

    def table(self, records: Iterable[Record], view: View[Record], empty: str = "") -> None:
        self.records += (record.as_dict() for record in records)

    def details(self, record: Record) -> None:
        self.records.append(record.as_dict())

    def explanations(self, explanations: Sequence[Explanation]) -> None:
        for explanation in explanations:
            self.records += (step.as_dict() for step in explanation.steps)

    def remark(self, text: str) -> None:
        log.info(text)

    def fail(self, reason: str) -> None:
        log.warning(reason)  # The caller gets the records, which say what has failed.


class _Call:
    """Knows how one command is called from Python, and calls it."""

    def __init__(self, command: Command, positional: str | None, defaults: Mapping[str, Any]) -> None:
        self.command = command
        self.defaults = {parameter.name: parameter.default for parameter in command.parameters}
        self.parameter_by_keyword: dict[str, Parameter] = {}
        by_place: list[inspect.Parameter] = []
        by_name: list[inspect.Parameter] = []
        for parameter in command.parameters:
            usual_keyword = parameter.keywords[0]
            self.defaults[parameter.name] = defaults.get(usual_keyword, parameter.default)
            if parameter.name == "db" and positional != "db":
                continue  # A method works on its own registry.
            for keyword in parameter.keywords:
                self.parameter_by_keyword[keyword] = parameter
                default = self.defaults[parameter.name] if keyword == usual_keyword else None
                if keyword != positional and not isinstance(parameter.declared, Argument):
                    by_name.append(inspect.Parameter(keyword, _BY_NAME, default=default))
                elif parameter.is_list:
                    by_place.append(inspect.Parameter(keyword, _ANY_NUMBER))
                else:
                    by_place.append(inspect.Parameter(keyword, _BY_PLACE_OR_NAME, default=default))
        self.signature = inspect.Signature([*by_place, *by_name])

    def run(self, arguments: Sequence[Any], keywords: Mapping[str, Any], db: Any = None) -> Records | None:
        """Do the command, and return its JSON if it has any. Messages and errors name keywords, and not flags."""
        given = self.signature.bind(*arguments, **keywords).arguments
        output = _CollectedOutput()
        with worded_for_python():
            self.command.run(self._values(given, db), output)
        return output.records if self.command.has_output else None

    def _values(self, given: Mapping[str, Any], db: Any) -> dict[str, Any]:
        """Return a value for every parameter. A keyword that is None counts as not given."""
        values = self.defaults | {"db": db}
        keyword_used: dict[str, str] = {}
        for keyword, value in given.items():
            if value is None:
                continue
            parameter = self.parameter_by_keyword[keyword]
            if keyword_used.setdefault(parameter.name, keyword) != keyword:
                raise TypeError(f"{keyword_used[parameter.name]} and {keyword} are one option. Give only one of them.")
            values[parameter.name] = convert_value(parameter, keyword, value)
        for parameter in self.command.parameters:
            if values[parameter.name] is REQUIRED and parameter.is_list:
                values[parameter.name] = []
            elif values[parameter.name] is REQUIRED:
                raise TypeError(f"{parameter.keywords[0]} is needed, and cannot be None.")
        return values

    def description(self) -> str:
        """Return the method's docstring: the command's help, and a line for each parameter."""
        lines = [self.command.help, "", f"It does what ``ihrf {self.command.words}`` does.", ""]
        for keyword, parameter in self.parameter_by_keyword.items():
            if keyword == parameter.keywords[0]:
                lines.append(f"{' or '.join(parameter.keywords)} ({_expected(parameter)}): {parameter.declared.help}")
        return reword("\n".join(lines), commands=False)


def _expected(parameter: Parameter) -> str:
    if parameter.value_type is bool:
        return "True or False"
    return ", ".join(parameter.choices) or parameter.metavar


def method_for(command: Command, *, positional: str | None = None, **defaults: Any) -> Callable[..., Any]:
    """Return a method of ``Registry`` that does a command on that registry.

    The command's arguments are its first parameters, and each option is a keyword. ``positional`` names one option that
    may also be given by its place. ``defaults`` has the keywords whose default is not the command line's.
    """
    call = _Call(command, positional, defaults)

    def method(self: Any, *arguments: Any, **keywords: Any) -> Records | None:
        return call.run(arguments, keywords, self._location)

    own_registry = inspect.Parameter("self", _BY_PLACE_OR_NAME)
    return _described(method, call, [own_registry, *call.signature.parameters.values()])


def function_for(command: Command) -> Callable[..., Any]:
    """Return a function for a command that needs no existing registry. Any ``db`` is its first parameter."""
    call = _Call(command, "db", {})

    def function(*arguments: Any, **keywords: Any) -> Records | None:
        return call.run(arguments, keywords)

    return _described(function, call, list(call.signature.parameters.values()))


def _described(function: Any, call: _Call, parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    """Give a function what ``help`` and a notebook's completion read, and the command that it stands for."""
    function.__signature__ = inspect.Signature(parameters)
    function.__doc__ = call.description()
    function.command = call.command
    described: Callable[..., Any] = function
    return described
