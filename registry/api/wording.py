"""Rewording errors and warnings for a Python caller, who has keywords and methods in place of flags and commands.

The services word their advice once, for the command line. The declarations of the commands say what that is in Python:

- ``add --tide-system zero-tide`` becomes ``add tide_system="zero-tide"``.
- ``See: ihrf levelling loops North`` becomes ``See: Registry.levelling_loops("North") (ihrf levelling loops)``.
  The command's name stays, because the manual describes it under that name.

Only declared flags and commands are reworded, and never inside the quotes that surround a user's own text.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from registry import messages
from registry.commands.declaring import Argument, Command, Parameter, keyword_of
from registry.commands.index import COMMANDS
from registry.errors import InputError, RegistryError

_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")(?!\w)"""
_FLAG = r"(?<![\w/\\.-])--[a-z][a-z0-9]*(?:-[a-z0-9]+)*"
_PROGRAM = r"""\bihrf (?:--db "(?P<db>[^"\n]*)" )?(?P<first>[a-z]+)(?P<second> [a-z][a-z0-9-]*)?"""
_START = re.compile(f"{_QUOTED}|(?P<flag>{_FLAG})|{_PROGRAM}")

_NEXT_FLAG = re.compile(f" ({_FLAG})")
_NEXT_WORD = re.compile(rf" (?!--)({_QUOTED}|\S+?(?=[.,:;)]*(?:\s|$)))")
"""The word after a space, without the punctuation that ends its sentence."""
_NUMBER = re.compile(r"[+-]?\d[\d.]*(e[+-]?\d+)?")
_SURELY_A_VALUE = re.compile(rf"{_NUMBER.pattern}|{_QUOTED}|[A-Z]{{4,}}|\w+=\S*")
"""What cannot be the next word of a sentence: a number, a quoted text, ``FILE`` or ``h=HEADING``."""

_METHOD_NAMES: dict[str, str] = {}


def note_method(command: Command, name: str) -> None:
    """Note which method of ``Registry`` stands for a command."""
    _METHOD_NAMES[command.words] = name


@contextmanager
def worded_for_python() -> Iterator[None]:
    """Reword every error and every logged message of the work inside."""
    try:
        with messages.reworded_by(reword):
            yield
    except RegistryError as error:
        error.args = (reword(str(error)),)
        if isinstance(error, InputError):
            error.problems = [reword(problem) for problem in error.problems]
        if hasattr(error, "__notes__"):
            error.__notes__ = [reword(note) for note in error.__notes__]
        raise


def reword(message: str, *, commands: bool = True) -> str:
    """Return a message with keywords for its flags and methods for its ``commands``."""
    parts, position = [], 0
    while start := _START.search(message, position):
        python, end = None, start.end()
        if start["flag"]:
            keyword, end = _read_option(message, start["flag"], end, None)
            python = f"`{keyword}`" if keyword else None
        elif start["first"] and commands:
            python, end = _read_command(message, start)
        parts.append(message[position : start.start()])
        parts.append(python or message[start.start() : end])
        position = end
    return "".join([*parts, message[position:]])


def _read_command(message: str, start: re.Match[str]) -> tuple[str | None, int]:
    """Return the call for a command with its arguments and options, and where the command ends in the message."""
    commands = {command.words: command for command in COMMANDS}
    two_words = start["first"] + (start["second"] or "")
    if two_words in commands:
        command, end = commands[two_words], start.end()
    elif start["first"] in commands:
        command, end = commands[start["first"]], start.end("first")
    else:
        return None, start.end("first")

    method = _METHOD_NAMES[command.words]
    arguments = [_literal(start["db"])] if start["db"] and method == "create" else []
    for parameter in command.parameters:
        word = _NEXT_WORD.match(message, end)
        if word and isinstance(parameter.declared, Argument):
            arguments.append(_literal(word[1]))
            end = word.end()
    while flag := _NEXT_FLAG.match(message, end):
        keyword, end = _read_option(message, flag[1], flag.end(), command)
        arguments.append(keyword if keyword and "=" in keyword else f"{keyword_of(flag[1])}=...")
    return f"`Registry.{method}({', '.join(arguments)})` (ihrf {command.words})", end


def _read_option(message: str, flag: str, end: int, command: Command | None) -> tuple[str | None, int]:
    """Return the keyword for a flag, with its value if the message gives one, and where that ends in the message.

    After a command, the next word is always the value. In a sentence, it is the value only if it looks like one.
    """
    parameters = _parameters_with(flag, [command] if command else COMMANDS)
    if not parameters:
        return None, end
    if all(parameter.value_type is bool for parameter in parameters):
        switch = parameters[0]
        is_on = keyword_of(flag) == switch.keywords[0]
        return f"{switch.keywords[0]}={is_on}", end

    keyword, word = keyword_of(flag), _NEXT_WORD.match(message, end)
    if not word:
        return keyword, end
    choices = {choice for parameter in parameters for choice in parameter.choices}
    if set(word[1].split("|")) <= choices:
        return f"{keyword}={'|'.join(map(_literal, word[1].split('|')))}", word.end()
    if command or _SURELY_A_VALUE.fullmatch(word[1]):
        return f"{keyword}={_literal(word[1])}", word.end()
    return keyword, end


def _parameters_with(flag: str, commands: list[Command]) -> list[Parameter]:
    parameters = [parameter for command in commands for parameter in command.parameters]
    return [parameter for parameter in parameters if flag in "/".join(parameter.flags).split("/")]


def _literal(word: str) -> str:
    """Return a word of a command line as it is written in Python."""
    return word if _NUMBER.fullmatch(word) or re.fullmatch(_QUOTED, word) else f'"{word}"'
