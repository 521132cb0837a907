import ast
from pathlib import Path

from helpers import run_python

import sionna_dppolar

PACKAGE = Path(sionna_dppolar.__file__).parent
BOTTOM_UP = "version codes construction exchange decoding host simulation search studies keras cli"
LEVELS = {folder: level for level, folder in enumerate(BOTTOM_UP.split())}
LEVELS["torch"] = LEVELS["keras"]
FRAMEWORKS = {"tensorflow", "keras", "torch", "sionna"}


def test_imports_point_down():
    for path in PACKAGE.glob("*/*.py"):
        layer = path.parent.name
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                assert LEVELS[node.module.split(".")[0]] < LEVELS[layer], path
            elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                module = getattr(node, "module", None) or node.names[0].name
                assert module.split(".")[0] not in FRAMEWORKS or layer in FRAMEWORKS, path


def test_importing_the_package_loads_no_framework():
    loaded = run_python("import sys, sionna_dppolar, sionna_dppolar.cli; print(*sys.modules)")
    assert not (FRAMEWORKS | {"distributed", "matplotlib"}) & set(loaded.split())
