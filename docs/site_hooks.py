"""For MkDocs: the examples, the commands' flags, and formulas as MathML, which needs no script."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

from sionna_dppolar.cli import parsers

ROOT = Path(__file__).parents[1]
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    for path in ROOT.glob("examples/*.*"):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
    return files


def command_reference():
    for command in parsers()[1].values():
        yield f"## {command.prog}\n\n{command.description}\n"
        for action in command._actions[1:]:  # the first is --help
            flags = ", ".join(f"`{flag}`" for flag in action.option_strings)
            yield flags + (" (required)" if action.required else "")
            yield f":   {html.escape(action.help.replace('%%', '%'))}"
            if action.choices:
                yield f":   One of {', '.join(f'`{choice}`' for choice in action.choices)}."
            yield ""


def on_page_markdown(markdown, **_):
    markdown = markdown.replace("<!-- commands -->", "\n".join(command_reference()))
    return markdown.replace("](../examples/", "](examples/")


def on_page_content(content, **_):
    def as_mathml(match):
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return FORMULA.sub(as_mathml, content)
