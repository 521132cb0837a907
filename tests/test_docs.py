import re
import runpy

import pytest
from helpers import ROOT


def test_api_reference_is_up_to_date():
    render = runpy.run_path(str(ROOT / "docs/make_api.py"))["render"]
    assert (ROOT / "docs/api.md").read_text("utf-8") == render(), "run python docs/make_api.py"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.parametrize(
    "page", ["basics", "precoded", "5g", "any-length", "decoding", "interleaving", "multilevel"]
)
def test_opening_example_runs(page):
    text = (ROOT / f"docs/{page}.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
