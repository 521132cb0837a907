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
    assert [look[:2] for look in one.values()] == [
        many["5G NR, CRC6"][:2],
        many["DP-polar, no CRC"][:2],
    ]
    assert one["5G NR, CRC6"][2] == many["L = 8"][2] != many["L = 32"][2]
    assert len({look[1] for look in many.values()}) == 4  # in grey too


def test_the_legend_lists_codes_and_lines_apart_and_few_ml_errors_are_left_out():
    found = study(["precoded", "nr"], [1, 32], k=13, ebno_db=[0, 2, 4], max_frames=8192, errors=999)
    figure = found.plot(bounds=True, ml_bound=True)
    assert list(legend := looks(figure)) == [
        *(
            "Precoded by rule (a code for each L), no CRC",
            "5G NR, CRC6",
            "L = 1",
            "L = 32",
            "ML bound (from 10 errors)",
        ),
        *("Normal approximation (loose)", "Meta-converse", "Random-coding union"),
    ]
    assert "Each list size has a code of its own for: Precoded." in found.notes
    assert legend["5G NR, CRC6"][0] != legend["Meta-converse"][0]
    ml_lines = [line for line in figure.axes[0].lines if line.get_alpha() == 0.25]
    assert min(rate for line in ml_lines for rate in line.get_ydata()) >= 10 / 8192
    assert any(0 < point.ml_errors < 10 for curve in found.points.values() for point in curve)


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
    assert ax.get_title() == "n = 32, L = 8, BPSK, AWGN, no CRC"
    with pytest.raises(ValueError, match="other quantities"):
        second.plot(ax=ax, axis="esno")
    assert dppolar(capsys, "compare --replot a b --ber --out both")[0] == 0


def test_one_list_size_is_solid_and_each_table_has_its_own_colour_and_name():
    found = study(["dp", "L8-precoded", "L8-precoded+crc6", "L32-precoded", "L8-crc6", "precoded"])
    legend = looks(found.plot())
    assert {dashes for _, _, dashes in legend.values()} == {(0, None)}
    colours = [colour for colour, _, _ in legend.values()]
    assert colours[1] == colours[2] and len(set(colours)) == 5
    assert {"DP-polar (L8-precoded table), no CRC", "Precoded by rule, no CRC"} < set(legend)
    for names in (
        ["Precoded", "precoded", "Precoded by rule"],
        ["DP-polar (L8-precoded)", "L8-precoded", "DP-polar (L8-precoded table)"],
    ):
        (same,) = {found.required_ebno(name, 0.05) for name in names}
        assert same is not None


def test_a_users_function_is_named_only_to_tell_two_links_apart():
    def link(bits, no):
        return 4 / no * (2 * np.asarray(bits) - 1 + np.random.normal(0, 0.7, bits.shape))

    options = {"link": link, "num_bits_per_symbol": 1, "max_frames": 100}
    ax = study(["dp"], **options).plot().axes[0]
    assert ax.get_title() == "k = 16, n = 32, L = 8, no CRC"
    assert list(looks(study(["dp"]).plot(ax=ax)))[:2] == [
        "DP-polar, link: link",
        "DP-polar, BPSK, AWGN",
    ]
