"""Loading an adapter as soon as its framework is loaded, without loading any framework."""

import contextlib
import importlib
import importlib.util
import sys
from typing import Any


class _AfterImport:
    """An entry of `sys.meta_path` that leaves the finding to the others, and then steps aside."""

    def __init__(self, framework: str, adapter: str) -> None:
        self._framework, self._adapter, self._is_finding = framework, adapter, False

    def load_adapter(self) -> None:
        with contextlib.suppress(ImportError, AttributeError):  # the framework may be too old
            importlib.import_module(self._adapter)

    def find_spec(self, name: str, *_: Any) -> Any:
        if name != self._framework or self._is_finding:
            return None
        self._is_finding = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._is_finding = False
        if spec is None or not hasattr(spec.loader, "__dict__"):
            return spec
        run = spec.loader.exec_module

        def run_and_load(module: Any) -> None:
            run(module)
            if module.__name__ == name and self in sys.meta_path:
                sys.meta_path.remove(self)
                self.load_adapter()

        spec.loader.exec_module = run_and_load
        return spec


def load_with(framework: str, adapter: str, also_later: bool) -> None:
    hook = _AfterImport(framework, adapter)
    if sys.modules.get(framework):
        hook.load_adapter()
    elif also_later:
        sys.meta_path.insert(0, hook)
