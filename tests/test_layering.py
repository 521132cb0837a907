import ast
import graphlib
from collections import Counter
from pathlib import Path

from helpers import run_python

import sionna_dppolar

PACKAGE = Path(sionna_dppolar.__file__).parent
BOTTOM_UP = """version support stored simd codes
construction.prediction construction exchange
decoding.kernel decoding.stack
decoding tensor
bridge layers simulation.links simulation
simulation.ldpc search search.design studies.bounds
studies.figures studies.results studies keras cli"""
LEVELS = {part: level for level, part in enumerate(BOTTOM_UP.split())}
LEVELS["torch"] = LEVELS["keras"]
FRAMEWORKS = {"tensorflow", "keras", "torch", "sionna"}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.glob("*/**/*.py")
}


def part_of(module):
    """A new folder must be given its place above."""
    return module if module in LEVELS else module.rpartition(".")[0]


def imported_by(module):
    """When it runs. An import for the type checker may close a circle within its folder."""
    statements = [x for x in MODULES[module].body if not ast.unparse(x).startswith("if TYPE_CH")]
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.ImportFrom) and node.level:
            place = ".".join(filter(None, [*module.split(".")[: -node.level], node.module]))
            yield from (
                name if (name := f"{place}.{alias.name}") in MODULES else place
                for alias in node.names
            )


def test_imports_point_down():
    for module in MODULES:
        own = part_of(module)
        for other in map(part_of, imported_by(module)):
            assert other == own or LEVELS[other] < LEVELS[own], (module, other)
            assert own != "simd" or other == own, "simd knows nothing of polar codes"


def test_importlib_is_no_way_around_that():
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
                text = ast.unparse(node)
                is_own = "PACKAGE" in text or "sionna_dppolar" in text or "__package__" in text
                assert not is_own and "'.." not in text, (module, text)


def test_no_imports_go_in_a_circle():
    graph = {module: set(imported_by(module)) for module in MODULES}
    assert "codes.weights" in graph["codes.polar_code"]
    graphlib.TopologicalSorter(graph).prepare()


def test_only_the_adapters_import_a_framework():
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                name = getattr(node, "module", None) or node.names[0].name
                assert name.split(".")[0] not in FRAMEWORKS or part_of(module) in FRAMEWORKS, module


def test_importing_the_package_loads_no_framework():
    loaded = run_python("import sys, sionna_dppolar, sionna_dppolar.cli; print(*sys.modules)")
    assert not (FRAMEWORKS | {"distributed", "matplotlib"}) & set(loaded.split())


def test_no_folder_has_more_than_18_modules():
    assert max(Counter(module.rpartition(".")[0] for module in MODULES).values()) <= 18
