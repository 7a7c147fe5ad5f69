"""What is public stays. A new name or argument needs a line in public_interface.txt, and none may go."""

import importlib
import inspect
import typing
from pathlib import Path

import click

import jaxpore
import jaxpore.io
from jaxpore.cli.main import cli
from jaxpore.cli.methods import METHODS
from tests.interface import fields as fields_of
from tests.interface import public_names

ROOT = Path(__file__).parents[1]


def arguments(name, function):
    """A line for the positional arguments, whose order matters, and one for each keyword."""
    parameters = inspect.signature(function).parameters.values()

    def shown(parameter):
        default = parameter.default
        if default is parameter.empty:
            return str(parameter.replace(annotation=parameter.empty))
        plain = isinstance(default, int | float | str | None) or default == ()
        return f"{parameter.name}={repr(default) if plain else '...'}"

    yield f"{name}({', '.join(shown(each) for each in parameters if each.kind != each.KEYWORD_ONLY)})"
    yield from (f"{name}(*, {shown(each)})" for each in parameters if each.kind == each.KEYWORD_ONLY)


def members(name, cls):
    fields = fields_of(cls)
    own = {key for base in cls.__mro__ if base.__module__.startswith("jaxpore") for key in vars(base)}
    for member in sorted(key for key in own | set(fields) if not key.startswith(("_", "tree_"))):
        value = getattr(cls, member, None)
        if inspect.isroutine(value) and member not in fields:
            yield from arguments(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}"


def offered():
    for name, value in public_names():
        if inspect.isclass(value):
            yield from [name, *members(name, value)]
        else:
            yield from arguments(name, value) if callable(value) else [name]
    yield from arguments("jaxpore.Scan", jaxpore.Scan)
    commands = {name: cli.get_command(None, name).params for name in cli.list_commands(None)}
    for method in METHODS:
        commands[f"reconstruct --method {method}"] = importlib.import_module(
            f"jaxpore.cli.methods.{method}"
        ).OPTIONS
    for name, parameters in commands.items():
        for parameter in parameters:
            is_flag = isinstance(parameter, click.Option)
            for flag in [*parameter.opts, *parameter.secondary_opts] if is_flag else [parameter.name.upper()]:
                yield f"jaxpore {name} {flag}"


def test_names_and_signatures_are_the_pinned_ones():
    assert set(offered()) == set((ROOT / "tests" / "public_interface.txt").read_text().splitlines())


def classes_in(hint):
    yield from [hint] if inspect.isclass(hint) and hint.__module__.startswith("jaxpore") else []
    for part in typing.get_args(hint):
        yield from classes_in(part)


def test_what_is_returned_has_a_public_type():
    public = [value for _, value in public_names()]
    for name, value in public_names():
        hints = []
        if inspect.isclass(value):
            hints += [hint for base in value.__mro__ for hint in inspect.get_annotations(base).values()]
            parts = [getattr(each, "fget", each) for key, each in inspect.getmembers(value) if key[0] != "_"]
        else:
            parts = [value]
        for part in filter(inspect.isfunction, parts):
            hints.append(part.__annotations__.get("return"))
        # A `Volume` is any array, and the layout of an annealing state is not to be relied on.
        hidden = {each.__name__ for hint in hints for each in classes_in(hint) if each not in public}
        assert hidden <= {"Volume", "Lines"}, name


def test_no_function_hides_its_options():
    for name, value in public_names():
        if inspect.isfunction(value):
            assert inspect.getfullargspec(inspect.unwrap(value)).varkw is None, name
