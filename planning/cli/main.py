"""Finds the commands, runs one, and turns its errors into messages and exit statuses."""

import argparse
import importlib
import inspect
import logging
import os
import pkgutil
import sys
from collections.abc import Sequence

from planning.cli import commands
from planning.domain.errors import InputError, VendplanError
from planning.domain.garbage import collect_rarely

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vendplan",
        description="Plans tomorrow's tower assignments, prices and visits for a vending fleet.",
        epilog="Try `vendplan demo`, or start from a sales export with `vendplan init`.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        manual = inspect.cleandoc(module.__doc__ or "")
        command = subparsers.add_parser(
            found.name,
            help=manual.partition("\n")[0],
            description=manual,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.add_argument("-q", "--quiet", action="store_true", help="show no progress")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    collect_rarely()
    args = build_parser().parse_args(argv)
    progress = logging.StreamHandler(sys.stderr)
    log = logging.getLogger("planning")
    log.setLevel(logging.WARNING if args.quiet else logging.INFO)
    log.addHandler(progress)
    try:
        return int(args.run(args))
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_FAILED
    except (VendplanError, OSError) as error:
        print(f"vendplan: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    finally:
        log.removeHandler(progress)
