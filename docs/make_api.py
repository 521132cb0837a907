"""Write api.md from the docstrings. Run `python docs/make_api.py` after changing one."""

import inspect
import re
from pathlib import Path

import sionna_dppolar as dp
from sionna_dppolar.host.layers import decoder as decoder_api
from sionna_dppolar.host.layers import encoder as encoder_api
from sionna_dppolar.host.layers import multilevel as multilevel_api
from sionna_dppolar.host.layers import stand_ins
from sionna_dppolar.simulation.interpolation import Crossing
from sionna_dppolar.simulation.statistics import Point

LAYERS = {
    "DPPolarEncoder": encoder_api.Encoder,
    "DPPolarDecoder": decoder_api.Decoder,
    "DPPolarConstruction": encoder_api.Construction,
    "FastSCLDecoder": stand_ins.FastSCL,
    "Fast5GDecoder": stand_ins.Fast5G,
    "MultilevelEncoder": multilevel_api.Encoder,
    "MultilevelDecoder": multilevel_api.Decoder,
}
OTHERS = {name: getattr(dp, name) for name in dp.__all__ if name not in (*LAYERS, "__version__")}
RETURNED = {"Point": Point, "Crossing": Crossing}
INTERNAL = {dp.RateMatching: ("copies", "known_zeros", "level_n", "zero_rows")}
INTRODUCTION = """# API reference

Made from the docstrings by `python docs/make_api.py`. The examples run as tests, after
`import numpy as np` and `from sionna_dppolar import *`. What is listed here is public and keeps
working in later releases; everything else may change. `Study`, `Sweep`, `Point` and `Crossing` are
only returned, never constructed. For the command line, see `dppolar COMMAND --help`.
"""


def signature(target):
    parameters = inspect.signature(target).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def section(title, text):
    if title == "Examples":
        return f"```pycon\n{text.strip()}\n```"
    items = re.findall(r"^(\S.*)((?:\n    .*)*)", text, re.MULTILINE)
    lines = []
    for head, rest in items:
        name, _, kind = head.partition(" : ")
        lines.append(f"- `{name}`{f' ({kind})' if kind else ''} {' '.join(rest.split())}".rstrip())
    return "\n".join([f"**{title}**\n", *lines])


def markdown(docstring):
    summary, *parts = re.split(r"\n(\w+)\n-+\n", docstring)
    summary, prompt, example = summary.partition(">>>")
    parts += ["Examples", prompt + example] if prompt else []
    return "\n\n".join([summary.strip(), *map(section, parts[::2], parts[1::2])])


def members(cls):
    for name, member in inspect.getmembers(cls):
        is_property = isinstance(member, property)
        is_code = is_property or inspect.isfunction(member) or inspect.ismethod(member)
        if name[0] != "_" and is_code and name not in INTERNAL.get(cls, ()):
            call = "" if is_property else signature(member)
            yield f"- `.{name}{call}` {' '.join(inspect.getdoc(member).split())}"


def render():
    pages = [INTRODUCTION]
    for name, target in (LAYERS | OTHERS | RETURNED).items():
        is_made_by_users = name not in ("Study", "Sweep", "DecodingError", *RETURNED)
        pages.append(f"## {name}\n" + f"\n`{name}{signature(target)}`\n" * is_made_by_users)
        pages.append(markdown(inspect.getdoc(target)) + "\n")
        if inspect.isclass(target) and (listed := list(members(target))):
            pages.append("\n".join(["**Members**\n", *listed]) + "\n")
    return "\n".join(pages)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(render(), encoding="utf-8")
