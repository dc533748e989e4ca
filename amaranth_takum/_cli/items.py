"""The items that `encode` and `decode` work on: from the command line, or from files."""

import argparse
import functools
import re
from collections.abc import Callable

from .._formats import TakumFormat
from .listing import ItemFile, check_file_name


def add_item_arguments(parser: argparse.ArgumentParser, item: str, examples: str, words: str) -> None:
    parser.usage = f"%(prog)s FORMAT [--words] [-o FILE] ({item} [{item} ...] | --input FILE)"
    parser.add_argument("format", metavar="FORMAT", help="such as linear16 or log32")
    # Taken as they come, or "-1e-3" and "-inf" would read as options.
    parser.add_argument("items", metavar=item, nargs=argparse.REMAINDER, help=examples)
    parser.add_argument(
        "--input", action="append", metavar="FILE", help="take the items from a file, or from - for a pipe"
    )
    parser.add_argument("--words", action="store_true", help=words)
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: printed)")
    parser.set_defaults(parser=parser, missing=f"Give at least one {item}, {examples}; or --input FILE")


def settle_options(arguments: argparse.Namespace) -> TakumFormat:
    """Parse the options that stand among the items, and return the format."""
    options, items, words = [], [], iter(arguments.items)
    for word in words:
        if word in ("--input", "--output", "-o"):
            options += [f"{word}={value}" if (value := next(words, None)) else word]
        elif word == "-h" or re.match("--[a-z]", word):
            options.append(word)
        elif word != "--":
            items.append(word)
    arguments.parser.parse_args([*options, "--", arguments.format], arguments)
    arguments.items = items
    fmt = TakumFormat.parse(arguments.format)
    if bool(items) == (arguments.input is not None):
        raise ValueError(f"Give items or --input, not both: {items[0]!r}" if items else arguments.missing)
    if arguments.words and arguments.output:
        check_file_name(arguments.output)
    return fmt


def for_each_item[T](
    arguments: argparse.Namespace,
    function: Callable[[str], T],
    read: Callable[[ItemFile, Callable[[str], T]], list[T]] = ItemFile.one_to_a_line,
) -> list[T]:
    """`read` finds the items of a file."""
    if arguments.input is None:
        return list(map(function, arguments.items))
    results, remembered = [], functools.lru_cache(1 << 17)(function)
    for listing in map(ItemFile, arguments.input):
        if not (found := read(listing, remembered)):
            raise ValueError(f"{listing.name} holds no items, only blank lines or comments")
        results += found
    return results
