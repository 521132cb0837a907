"""Sionna hands out sizes as floats and tensors."""

import numpy as np
import pytest
from frameworks import to_tensor

import sionna_dppolar as dp

QUICK = {"target_bler": 0.1, "progress": False}
CALLS = {
    "dp_code": lambda x: dp.dp_code(x(20), x(50), x(8), x(6)),
    "a table": lambda x: dp.dp_code(x(20), x(64), table="L8-precoded"),
    "minus": lambda x: dp.MinusTable.load("L8").minus(x(64), x(20)),
    "info_pos": lambda x: dp.MinusTable.load("L8").info_pos(x(64), x(20)),
    "precoded_code": lambda x: dp.precoded_code(x(20), x(50), x(8), x(6)),
    "standard_code": lambda x: dp.standard_code(x(20), x(50), crc=x(6)),
    "rm_code": lambda x: dp.rm_code(x(22), x(64)),
    "nr_code": lambda x: dp.nr_code(x(20), x(108), "downlink", x(17)),
    "multilevel_code": lambda x: dp.multilevel_code(x(20), x(48), x(4), "awgn", x(8)),
    "harq_code": lambda x: dp.harq_code(dp.dp_code(10, 16), x(8)),
    "PolarCode": lambda x: dp.PolarCode(x(3), [3], rate_matching=dp.RateMatching(x(4), [1, 2, 3])),
    "ListDecoder": lambda x: dp.ListDecoder(dp.dp_code(4, 8), x(8), x(1)).list_size,
    "DPPolarEncoder": lambda x: dp.DPPolarEncoder(x(20), x(50), x(8), precode=True).code,
    "DPPolarDecoder": lambda x: dp.DPPolarDecoder(dp.dp_code(4, 8), x(8)).list_size,
    "DPPolarConstruction": lambda x: dp.DPPolarConstruction(x(16), x(8)).n,
    "FastSCLDecoder": lambda x: dp.FastSCLDecoder(np.arange(4), x(8), x(2)).code,
    "MultilevelEncoder": lambda x: dp.MultilevelEncoder(x(20), x(48), x(4), "awgn", x(8)).code,
    "PolarTBEncoder": lambda x: dp.PolarTBEncoder(x(64), x(208), 0.3, x(2), list_size=x(8)).code,
    "a bound": lambda x: float(dp.normal_approximation(x(64), x(128), 2.0)),
    "compare": lambda x: dp.compare(x(4), x(8), "dp", x(8), errors=x(9), **QUICK).points,
    "sweep": lambda x: dp.sweep([(x(4), x(8))], "dp", x(8), margin_db=1, **QUICK).crossings,
    "construct": lambda x: dp.calculate_minus_array(x(4), x(8), frames=x(100), **QUICK),
    "design_code": lambda x: dp.design_code(x(4), x(8), x(8), effort=1e-3, **QUICK),
}


@pytest.mark.parametrize("name", CALLS)
def test_whole_floats_and_scalar_tensors_are_sizes(name):
    expected = CALLS[name](int)
    for kind in (float, np.float32, np.array, to_tensor):
        assert CALLS[name](kind) == expected


@pytest.mark.parametrize("k", [20.5, np.nan, np.inf, True, np.array([20, 21]), "20"])
def test_nothing_else_is(k):
    with pytest.raises(TypeError, match="k must be an integer"):
        dp.dp_code(k, 64)
