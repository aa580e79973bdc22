"""The rules of the code base that a tool can check, and the examples in its docstrings."""

import ast
import doctest
import importlib
import importlib.util
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ["core", "ui", "processing", "plugin"]
SOURCES = sorted(path for layer in LAYERS[:-1] for path in (ROOT / layer).rglob("*.py"))


# The packages of the core, each with those that it may import. It may use whatever they may, too.
BASICS = {"", "errors", "progress", "arrays", "versions", "collector", "rounding"}
MAY_IMPORT = {
    "tables": [],
    "geo": [],
    "effects": ["tables"],
    "weather": ["effects"],
    "trees": ["tables"],
    "receptors": ["tables", "geo"],
    "risk.model": ["geo", "effects", "weather"],
    "risk.consequences": ["risk.model"],
    "risk.scenarios": ["risk.consequences", "trees"],
    "risk.inputs": ["risk.scenarios"],
    "risk.integration": ["risk.scenarios"],
    "risk.individual": ["risk.integration"],
    "risk.societal": ["risk.integration", "receptors"],
    "risk.study": ["risk.inputs", "risk.individual", "risk.societal"],
    "indices": ["tables"],
    "marine.position_errors": ["tables", "geo", "weather"],
    "marine.routes": ["marine.position_errors"],
    "marine.clearance": ["marine.routes"],
    "marine.charts": ["marine.clearance"],
    "marine.traffic": ["marine.charts"],
    "roads.network": ["receptors", "indices", "risk.scenarios"],
    "roads.rating": ["roads.network"],
    "roads.routing": ["roads.rating"],
    "roads.crashes": ["roads.routing"],
}


def package_of(name):
    """The package of the core that a dotted name lies in, or its first word if there is none."""
    path = f"{name}.".removeprefix("isorisk.core.")
    first = path.split(".")[0]
    found = [package for package in MAY_IMPORT if path.startswith(f"{package}.")]
    return found[0] if found else "" if first.isupper() else first


def within_reach(package):
    return {package}.union(*map(within_reach, MAY_IMPORT.get(package, ())))


def module_name(path):
    return ".".join(("isorisk", *path.relative_to(ROOT).with_suffix("").parts))


def imports_of(path):
    package = module_name(path).rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    wrong = []
    for path in SOURCES:
        layer = path.relative_to(ROOT).parts[0]
        barred = [f"isorisk.{higher}" for higher in LAYERS[LAYERS.index(layer) + 1 :]]
        barred += ["multiprocessing", "pyproj.Transformer", "pyproj.CRS", "PyQt5", "PyQt6"]
        barred += ["qgis"] if layer == "core" else []
        wrong += [(path.name, name) for name in imports_of(path) if name.startswith(tuple(barred))]
    assert not wrong


def test_a_package_of_the_core_imports_only_those_below_it():
    wrong = []
    for path in (ROOT / "core").rglob("*.py"):
        own = package_of(module_name(path).removesuffix(".__init__"))
        used = {package_of(name) for name in imports_of(path) if name.startswith("isorisk.core")}
        if own != "legacy" and path != ROOT / "core" / "__init__.py":
            wrong += [(module_name(path), each) for each in used - within_reach(own) - BASICS]
    assert not wrong


def test_nothing_uses_the_released_paths():
    def is_released(name):
        module = name.removeprefix("isorisk.core.").rpartition(".")[0]
        real = ROOT.joinpath("core", *module.split("."))
        return not (real.is_dir() or real.with_suffix(".py").exists()) or "legacy" in name

    own = [path for path in SOURCES if "legacy" not in path.parts]
    used = {name for path in own for name in imports_of(path) if name.startswith("isorisk.core.")}
    assert {name for name in used if name.count(".") > 2 and is_released(name)} == set()


def test_the_interface_computes_no_risk():
    barred = ("footprint", "exceedance", "risk_array", "write_risk_raster", "risk_at_points")
    used = {
        name.rpartition(".")[2] for path in ROOT.glob("ui/**/*.py") for name in imports_of(path)
    }
    assert used.isdisjoint(barred)


def test_the_wheel_lists_every_package_of_the_core():
    listed = set(
        re.findall(r'^    "(isorisk[\w.]+)",$', (ROOT / "pyproject.toml").read_text(), re.M)
    )
    assert listed == {module_name(path.parent) for path in (ROOT / "core").rglob("__init__.py")}


@pytest.mark.parametrize(
    "name", [module_name(path) for path in SOURCES if ">>>" in path.read_text(encoding="utf-8")]
)
def test_the_examples_in_docstrings_hold(name):
    failed, attempted = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
    assert attempted and not failed
