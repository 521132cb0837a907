"""The `dppolar` command: parsing and printing only. Start at `main`, below."""

import argparse
import os
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence

from ..version import __version__
from . import code, compare, construct, design, hints, similarity, sweep, warm

COMMANDS = {
    "compare": compare,
    "sweep": sweep,
    "code": code,
    "construct": construct,
    "similarity": similarity,
    "design": design,
    "warm": warm,
}
INTERRUPTED = 130


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """That of the program, and each command's."""
    parser = argparse.ArgumentParser(prog="dppolar", description="DP-polar codes for Sionna.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="subcommand", required=True)
    for name, module in COMMANDS.items():
        # An abbreviated flag would break when a later release adds a similar one.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        command._negative_number_matcher = re.compile(r"-\.?\d")  # -2:1:0 is a value, not a flag
        module.add_arguments(command)
    return parser, dict(commands.choices)


def _parsed(words: list[str]) -> argparse.Namespace:
    parser, commands = parsers()
    arguments, unknown = parser.parse_known_args(words)
    if unknown:
        command = commands[arguments.subcommand]
        command.error(hints.refusal(unknown, command._option_string_actions))
    actions = commands[arguments.subcommand]._actions
    for action in actions:
        action.default = argparse.SUPPRESS
    typed = vars(parser.parse_args(words))
    arguments.given = {x.dest: x.option_strings[0] for x in actions if x.dest in typed}
    return arguments


def _reason(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else error.strerror
    return str(error) or "Out of memory; use fewer threads or a smaller list."


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parsed(words)
    arguments.command = shlex.join(["dppolar", *words])
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    if argv is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # how batch systems ask to stop
        warnings.formatwarning = lambda message, *_, **__: f"dppolar: warning: {message}\n"
    try:
        COMMANDS[arguments.subcommand].run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt as stop:
        print(f"\ndppolar: stopped. {stop}".rstrip(), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, OSError, ImportError, MemoryError, RuntimeError) as error:
        print(f"dppolar: error: {_reason(error)}", file=sys.stderr)
        return 2
    return 0
