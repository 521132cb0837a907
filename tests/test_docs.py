import inspect
import re

import pytest
from helpers import ROOT

import sionna_dppolar as dp

REFERENCE = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api-*.md"))
PUBLIC = """DPPolarConstruction DPPolarDecoder DPPolarEncoder DecodingError Fast5GDecoder
FastSCLDecoder ListDecoder MinusTable MultilevelDecoder MultilevelEncoder MultilevelListDecoder
NativeDecodingError PolarCode PolarTBDecoder PolarTBEncoder RateMatching SionnaDecodingError Study
Sweep TensorDecodingError calculate_minus_array compare design_code dp_code export_code harq_code
import_code load_code meta_converse multilevel_code normal_approximation nr_code precoded_code
random_coding_union rm_code standard_code sweep"""


def test_the_public_names_are_these_and_are_all_in_the_reference():
    listed = re.findall(r"^::: sionna_dppolar\.(\w+)$", REFERENCE, re.MULTILINE)
    assert sorted(listed) == PUBLIC.split() == sorted(set(dp.__all__) - {"__version__"})


def documented_calls(target):
    """Where the reference lists the members of a class, only those count."""
    listed = re.search(rf"\.{target.__name__}\n(?:    .*\n)*? +members: \[([^]]*)", REFERENCE)
    if target not in (dp.Study, dp.Sweep, dp.DecodingError):
        yield target.__init__ if inspect.isclass(target) else target, inspect.getdoc(target)
    for name, member in inspect.getmembers(target, inspect.isroutine):
        module = getattr(member, "__module__", None) or ""
        is_shown = name in re.findall(r"\w+", listed[1]) if listed else name != "from_core"
        if is_shown and name[0] != "_" and re.match(r"sionna_dppolar\.(?!keras|torch)", module):
            yield member, inspect.getdoc(member)


@pytest.mark.parametrize("name", PUBLIC.split())
def test_every_argument_is_described(name):
    for call, docstring in documented_calls(getattr(dp, name)):
        heads = re.findall(r"^([\w, ]+?)(?: : .*)?\n    \S", docstring, re.MULTILINE)
        arguments = set(inspect.signature(call).parameters) - {"self", "args", "kwargs", "modes"}
        assert arguments <= set(", ".join(heads).split(", ")), call


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.parametrize(
    "page",
    [
        "basics",
        "precoded",
        "tables",
        "5g",
        "any-length",
        "decoding",
        "interleaving",
        "multilevel",
        "detection",
        "harq",
    ],
)
def test_opening_example_runs(page):
    text = (ROOT / f"docs/{page}.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
