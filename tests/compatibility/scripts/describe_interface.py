"""List all that users can call: the commands, the routes and the Python API, each with its parameters."""

import inspect
import re
from dataclasses import asdict, dataclass, field

from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute, iter_route_contexts
from typer.main import get_command

import registry
from registry.cli.main import app as command_line
from registry.web.app import create


@dataclass
class Parameter:
    """An argument or option of a command, a parameter of a route, or a parameter of a Python function."""

    spellings: list[str]
    """Every way to give it, by name or by position."""
    required: bool
    default: object
    choices: list[str] | None = None
    traits: list[str] = field(default_factory=list)
    """What else a caller may rely on, such as that it is a flag or can be repeated."""


def _command_parameter(declared, arguments):
    if declared in arguments:
        spellings = [f"position {arguments.index(declared)}"]
    else:
        spellings = declared.opts + [f"{name} (turns off)" for name in declared.secondary_opts]
    traits = ["is a flag" if getattr(declared, "is_flag", False) else "takes a value"]
    if declared.multiple or declared.nargs == -1:
        traits.append("can be repeated")
    if declared.envvar:
        traits.append(f"is read from {declared.envvar}")
    return Parameter(spellings, declared.required, declared.default, declared.type_descriptor.choices, traits)


def _commands(name, command):
    arguments = [declared for declared in command.params if declared.param_type_name == "argument"]
    commands = {name: [_command_parameter(declared, arguments) for declared in command.params]}
    for word, subcommand in getattr(command, "commands", {}).items():
        commands |= _commands(f"{name} {word}", subcommand)
    return commands


def _resolve(schema, document):
    """Return a JSON schema without its references, and without the alternative of being null."""
    if "$ref" in schema:
        return document["components"]["schemas"][schema["$ref"].rpartition("/")[2]] | schema
    if "anyOf" in schema:
        return _resolve(schema["anyOf"][0], document) | schema
    return schema


def _http_parameters(spelling, required, schema, document):
    """Describe one parameter of a route and, if it is an object or a list of objects, all their members."""
    schema = _resolve(schema, document)
    parameters = [Parameter([spelling], required, schema.get("default"), schema.get("enum"), [f"is {schema['type']}"])]
    content = _resolve(schema.get("items", schema), document)
    for name, member in content.get("properties", {}).items():
        parameters += _http_parameters(f"{spelling}.{name}", name in content.get("required", []), member, document)
    return parameters


def _operation_parameters(operation, document):
    parameters = []
    for declared in operation.get("parameters", []):
        if declared["in"] != "path":  # Those are part of the route's name.
            spelling = f"{declared['in']} {declared['name']}"
            parameters += _http_parameters(spelling, declared["required"], declared["schema"], document)
    if body := operation.get("requestBody"):
        schema = body["content"]["application/json"]["schema"]
        parameters += _http_parameters("body", body.get("required", False), schema, document)
    return parameters


def _route_name(method, path):
    """Leave out the names of the path's parameters, which no address shows."""
    return f"{method.upper()} {re.sub(r'{.*?}', '{}', path)}"


def _routes(application):
    """Describe every route. The pages are not in the published OpenAPI document, so each route gets its own."""
    routes = {}
    for route in iter_route_contexts(application.routes):
        if isinstance(route.original_route, APIRoute):
            visible = APIRoute(route.path, route.endpoint, methods=route.methods, response_model=None)
            document = get_openapi(title="One route", version="1", routes=[visible])
            for method, operation in document["paths"][visible.path_format].items():
                routes[_route_name(method, route.path)] = _operation_parameters(operation, document)
        elif route.methods:
            routes |= {_route_name(method, route.path): [] for method in route.methods}
        else:  # It is a folder of static files.
            routes[_route_name("GET", route.path + "/{}")] = []
    return routes


def _operations(application):
    """Describe the published operations under their ids, which generated clients use as names of functions."""
    document, operations = application.openapi(), {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            name = f"{operation['operationId']} at {method.upper()} {path}"
            operations[name] = _operation_parameters(operation, document)
    return operations


def _function_parameters(function):
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # It is a constant, or an exception with Python's own constructor.
        return []
    parameters = []
    for position, declared in enumerate(signature.parameters.values()):
        if declared.name == "self":  # Python passes it, so its name is no promise.
            continue
        spellings = {
            declared.POSITIONAL_ONLY: [f"position {position}"],
            declared.POSITIONAL_OR_KEYWORD: [declared.name, f"position {position}"],
            declared.VAR_POSITIONAL: [f"positions from {position} on"],
            declared.KEYWORD_ONLY: [declared.name],
            declared.VAR_KEYWORD: ["any keyword"],
        }[declared.kind]
        if declared.default is declared.empty:
            required = declared.kind not in (declared.VAR_POSITIONAL, declared.VAR_KEYWORD)
            parameters.append(Parameter(spellings, required, default=None))
        else:
            parameters.append(Parameter(spellings, required=False, default=declared.default))
    return parameters


def _python_names():
    names = {}
    for name in registry.__all__:
        public = getattr(registry, name)
        names[name] = _function_parameters(public)
        if inspect.isclass(public):
            for member in dir(public):
                if not member.startswith("_"):
                    names[f"{name}.{member}"] = _function_parameters(getattr(public, member))
    return names


def _as_json(callables):
    return {name: [asdict(parameter) for parameter in parameters] for name, parameters in callables.items()}


def main():
    """Return the parameters of everything that can be called, by part of the interface and then by name."""
    registry.Registry.create("empty.gpkg")
    application = create("empty.gpkg")
    return {
        "commands": _as_json(_commands("ihrf", get_command(command_line))),
        "routes": _as_json(_routes(application)),
        "operations": _as_json(_operations(application)),
        "python": _as_json(_python_names()),
    }
