"""For mkdocstrings: Sionna's Input and Output sections, links by name, and the layers' parts."""

import inspect
import re

import griffe

import sionna_dppolar
from sionna_dppolar.layers.options import DecoderOptions

PUBLIC = {*sionna_dppolar.__all__, *sionna_dppolar._LAYERS}
TITLES = {
    griffe.DocstringSectionKind.parameters: "Parameters",
    griffe.DocstringSectionKind.other_parameters: "Input",
    griffe.DocstringSectionKind.returns: "Output",
}


def linked(match):
    is_public = match[1].partition(".")[0] in PUBLIC
    return f"[{match[0]}][sionna_dppolar.{match[1]}]" if is_public else match[0]


def as_written(section, text):
    """The parser would repeat "k, n" for each name, and read a type in prose as Python."""
    heads = re.findall(r"^(\w+(?:, \w+)*)(?: : (.*))?$", text, re.MULTILINE)
    entries = {entry.name: entry for entry in section.value}
    for names, kind in heads:
        first, *others = names.split(", ")
        if entry := entries.get(first):
            if others:
                entry.name, entry.value, entry.annotation = names, None, None
                section.value = [x for x in section.value if x.name not in others]
            if kind and (others or re.search(r'[",]', kind)):
                entry.annotation = kind


def rewrite(docstring):
    text = re.sub(r"`([\w.]+)`", linked, docstring.value)
    if "Examples\n--" not in text:
        text = text.replace(">>>", "Examples\n--------\n>>>", 1)
    parts = re.split(r"\n(\w+)\n-+\n", text)
    bodies = dict(zip(parts[1::2], parts[2::2], strict=True))
    text = text.replace("Input\n-----", "Other Parameters\n----------------")
    docstring.value = text.replace("Output\n------", "Returns\n-------")
    for section in docstring.parsed:
        if (title := TITLES.get(section.kind)) in bodies:
            section.title = f"{title}:"
            as_written(section, bodies[title])


def show_modes(constructor):
    """As `takes_options` does at run time."""
    *own, rest = constructor.parameters
    kind = griffe.ParameterKind.keyword_only
    modes = inspect.signature(DecoderOptions).parameters.values()
    added = [griffe.Parameter(mode.name, kind=kind, default=repr(mode.default)) for mode in modes]
    constructor.parameters = griffe.Parameters(*own, *added, rest)


def objects_in(parent):
    for member in parent.members.values():
        if not member.is_alias:
            yield member
            yield from objects_in(member)


class Docstrings(griffe.Extension):
    def on_package(self, *, pkg, **_):
        for each in objects_in(pkg):
            if each.docstring:
                rewrite(each.docstring)
            if each.is_function and "takes_options" in [str(x.value) for x in each.decorators]:
                show_modes(each)
        for layer in pkg["keras"].classes.values():
            if not layer.is_alias:
                layer.docstring = layer.resolved_bases[0].docstring
