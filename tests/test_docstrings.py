"""Every public name says what it takes and gives, and every example in a docstring runs and is right."""

import doctest
import inspect

import griffe
import matplotlib.pyplot as plt
import pytest

from tests.interface import fields, members, public_names

PUBLIC = {value: name for name, value in public_names() if callable(value)}
CLASSES = {name: value for value, name in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for value, name in PUBLIC.items() if not inspect.isclass(value)}
MEMBERS = {
    f"{name}.{key}": member for name, value in CLASSES.items() for key, member in members(value).items()
}
METHODS = {name: member for name, member in MEMBERS.items() if callable(member)}


def sections(value):
    parsed = griffe.Docstring(inspect.getdoc(value) or "").parse("google", warnings=False)
    return {section.kind.value: section.value for section in parsed}


def named_in(section):
    return [name.strip(" *") for entry in section for name in entry.name.split(",")]


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_a_function_lists_its_arguments_and_its_result(name):
    function = (FUNCTIONS | METHODS)[name]
    found = sections(function)
    assert "text" in found
    assert sorted(named_in(found.get("parameters", []))) == sorted(arguments(function))
    if name in FUNCTIONS and inspect.signature(function).return_annotation not in (None, "None"):
        assert "returns" in found or "yields" in found


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_every_field_and_property(name):
    found, public = sections(CLASSES[name]), members(CLASSES[name])
    explained = named_in([*found.get("attributes", []), *found.get("parameters", [])])
    documented = [key for key, member in public.items() if member.__doc__]
    assert {*fields(CLASSES[name]), *public} - {*explained, *documented} == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_an_example_that_uses_it_and_shows_a_result(name):
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(FUNCTIONS[name]))
    assert "examples" in sections(FUNCTIONS[name])
    assert name.split(".")[-1] in "".join(example.source for example in examples)
    assert any(example.want for example in examples)


EXAMPLES = {
    name: text
    for name, value in (FUNCTIONS | CLASSES | MEMBERS).items()
    if ">>>" in (text := inspect.getdoc(value) or "")
}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
@pytest.mark.usefixtures("in_tmp_path")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_on_its_own_and_prints_what_it_shows(name, request):
    if name == "jaxpore.predict":  # its volumes take minutes, and a test of the command makes a real one
        request.getfixturevalue("ideal_volumes")
    report, example = [], doctest.DocTestParser().get_doctest(EXAMPLES[name], {}, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    plt.close("all")
    assert attempted == len(example.examples)
    assert not failed, "".join(report)
