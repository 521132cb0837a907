import numpy as np
import pytest
from helpers import counts_agree

from sionna_dppolar import compare


@pytest.mark.parametrize(
    ("modulation", "name"),
    [("bpsk", "dp"), ("qpsk", "nr"), ("qam16", "dp"), ("qam64", "multilevel")],
)
def test_it_is_the_awgn_curve_averaged_over_the_gain(modulation, name):
    def blers(channel, levels, frames):
        options = {"errors": frames, "max_frames": frames, "progress": False}
        study = compare(24, 48, name, 8, ebno_db=levels, link=f"{modulation}-{channel}", **options)
        return np.array([point.bler for point in next(iter(study.points.values()))])

    levels = np.arange(-9, 13.1, 0.5)
    curve, gains_db = (
        blers("awgn", levels, 8000),
        10 * np.log10(-np.log(np.linspace(0, 1, 10**5)[1:-1])),
    )
    for level, found in zip((8, 18), blers("block-fading", [8, 18], 20_000), strict=True):
        expected = np.interp(level + gains_db, levels, curve, left=1, right=0).mean()
        assert counts_agree(20_000 * found, 20_000 * expected)
