"""Whatever is public documents its parameters, in numpydoc's sections."""

import inspect
import re
import typing

import pytest

import cmix_widgets as cm
from cmix_widgets.methods.monitor import ShortList

PUBLIC = {
    f"{prefix}{name}": getattr(module, name)
    for prefix, module in (("", cm), ("datasets.", cm.datasets), ("studies.", cm.studies))
    for name in module.__all__
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
CONSTRUCTORS = {name: PUBLIC[name] for name in PUBLIC if name.endswith(("Explorer", "Mixture"))}
RETURNED = [typing.get_type_hints(function)["return"] for function in FUNCTIONS.values()]
RESULTS = {
    result.__name__: result
    for result in [*RETURNED, ShortList, cm.Mixture]
    if result.__module__.startswith(tuple(f"cmix_widgets.{p}" for p in ("core", "methods", "stud")))
}


def section(documented, title):
    """The names that head its entries."""
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(documented), re.M | re.S)
    heads = re.findall(r"^\S.*", found[1], re.M) if found else []
    return [name.strip(" *") for head in heads for name in head.partition(" : ")[0].split(",")]


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_every_parameter_and_what_it_returns(name):
    function = FUNCTIONS[name]
    assert sorted(section(function, "Parameters")) == sorted(parameters(function))
    assert section(function, "Returns") or not parameters(function)


@pytest.mark.parametrize("name", CONSTRUCTORS)
def test_a_class_documents_its_parameters_and_its_traits(name):
    documented = CONSTRUCTORS[name]
    listed = section(documented, "Parameters")
    assert set(parameters(documented.__init__)) - {"wait"} == set(listed)
    if name.endswith("Explorer"):
        traits = documented.class_traits(role=lambda role: role is not None)
        assert traits and set(traits) <= {
            *listed,
            *section(documented, "Attributes"),
            "scale",
            "axes",
        }


@pytest.mark.parametrize("name", RESULTS)
def test_the_methods_of_a_result_name_their_parameters(name):
    result = RESULTS[name]
    for title, method in vars(result).items():
        if inspect.isfunction(method) and not title.startswith("_"):
            quoted = re.findall(r"`(\w+)", f"{method.__doc__} {result.__doc__}")
            assert set(parameters(method)) <= {*quoted, *section(method, "Parameters")}, title
