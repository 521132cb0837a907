import re
from pathlib import Path

import pytest
from frameworks import MAJOR
from helpers import ROOT, dppolar

PAGE = (ROOT / "docs/recipes.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("block", blocks("python")[1:], ids=range(len(blocks("python")) - 1))
def test_python_recipe(block):
    if "sionna.sys" in block and not MAJOR:
        pytest.skip("Sionna 0.19 has no system level")
    block = block if MAJOR else block.replace("sionna.phy", "sionna")
    exec(blocks("python")[0] + block, {})


@pytest.mark.saves_plots
def test_commands(capsys):
    for command in "".join(blocks("sh")).splitlines():
        assert dppolar(capsys, command.removeprefix("dppolar "))[0] == 0, command
    made = {"lists/bler.pdf", "ml/ber.png", "ldpc/bler.png", "both/bler.png", "by_n/sweep.png"}
    assert made <= {path.as_posix() for path in Path().glob("*/*")}
