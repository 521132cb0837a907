import numpy as np
import pytest
from helpers import dppolar

from sionna_dppolar import compare


def study(codes, list_size=8, k=16, **options):
    return compare(k, 32, codes, list_size, **{"ebno_db": [0, 2, 4], "progress": False} | options)


def looks(figure):
    legend = figure.axes[0].get_legend()
    return {
        text.get_text(): (line.get_color(), line.get_marker(), line._unscaled_dash_pattern)
        for text, line in zip(legend.texts, legend.get_lines(), strict=True)
    }


def test_a_kind_keeps_its_colour_and_marker_and_list_sizes_differ_by_line():
    one, many = (
        looks(study(["nr", "dp"]).plot()),
        looks(study(["dp", "standard", "nr"], [8, 32]).plot()),
    )
    assert one == {"5G NR": many["5G NR, L = 8"], "DP-polar": many["DP-polar, L = 8"]}
    short, long = many["DP-polar, L = 8"], many["DP-polar, L = 32"]
    assert short[:2] == long[:2] and short[2] != long[2]
    assert len({str(look[1:]) for look in many.values()}) == 6  # in grey too


@pytest.mark.parametrize("sizes", [[8], [1, 2, 4, 8]])
def test_the_legend_covers_no_curve(sizes):
    figure = study(["dp", "standard", "nr", "dp+crc3"], sizes).plot(bounds=True)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    box = ax.get_legend().get_window_extent()
    for line in ax.lines:
        points = ax.transData.transform(line.get_xydata())
        along = np.linspace(points[:-1], points[1:], 50).reshape(-1, 2)
        assert not box.count_contains(along)
    assert figure.bbox.count_contains(box.corners()) == 4 and ax.bbox.height > 2 * figure.dpi


def test_studies_share_an_axis(capsys):
    first, second = study(["dp"], out="a"), study(["dp"], k=8, out="b")
    ax = first.plot().axes[0]
    assert list(looks(second.plot(ax=ax))) == ["DP-polar, k = 16", "DP-polar, k = 8"]
    assert ax.get_title() == "n = 32, L = 8, BPSK, AWGN"
    with pytest.raises(ValueError, match="other quantities"):
        second.plot(ax=ax, axis="esno")
    assert dppolar(capsys, "compare --replot a b --ber --out both")[0] == 0
