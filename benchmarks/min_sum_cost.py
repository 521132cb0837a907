"""The BLER that min-sum costs, against SCL with exact box-plus and metrics on the same frames."""

import numpy as np
from common import noisy_frames

from sionna_dppolar import ListDecoder, dp_code

N, LIST_SIZE, FRAMES = 256, 8, 40_000


def softplus(x):
    return np.maximum(x, 0) + np.log1p(np.exp(-abs(x)))


def exact_scl(llrs, metrics, is_info):
    """LLRs [frames, paths, bits] → each path's codeword, metric and parent."""
    frame, paths = np.arange(len(llrs))[:, None], llrs.shape[1]
    if not is_info.any():
        return (
            np.zeros(llrs.shape, bool),
            metrics + softplus(-llrs).sum(2),
            np.arange(paths) + 0 * frame,
        )
    if len(is_info) == 1:
        both = np.hstack([metrics + softplus(-llrs[..., 0]), metrics + softplus(llrs[..., 0])])
        best = np.argsort(both, axis=1)[:, :LIST_SIZE]
        return (best >= paths)[..., None], both[frame, best], best % paths
    (a, b), halves = np.split(llrs, 2, axis=2), np.split(is_info, 2)
    left, metrics, order = exact_scl(softplus(a + b) - b - softplus(a - b), metrics, halves[0])
    a, b = a[frame, order], b[frame, order]
    right, metrics, step = exact_scl(b + np.where(left, -a, a), metrics, halves[1])
    return np.concatenate([left[frame, step] ^ right, right], 2), metrics, order[frame, step]


def exact_codewords(code, logits):
    is_info = np.isin(np.arange(N), code.info_pos)
    words, metrics, _ = exact_scl(-logits[:, None], np.zeros((len(logits), 1)), is_info)
    return words[np.arange(len(logits)), metrics.argmin(axis=1)]


for k, ebno_db in [(51, 1.5), (205, 3.4)]:
    code = dp_code(k, N, LIST_SIZE)
    decoder, (bits, logits) = ListDecoder(code, LIST_SIZE), noisy_frames(code, ebno_db, FRAMES)
    min_sum = (decoder(logits) != bits).any(axis=1)
    words = np.concatenate(
        [exact_codewords(code, part) for part in np.split(logits, FRAMES // 500)]
    )
    exact = (words != code.encode(bits)).any(axis=1)
    later = (decoder(noisy_frames(code, ebno_db + 0.2, FRAMES)[1]) != bits).any(axis=1)
    db_per_log = 0.2 / np.log(min_sum.sum() / later.sum())
    cost, margin = (
        np.log(min_sum.sum() / exact.sum()),
        1.96 * (min_sum != exact).sum() ** 0.5 / exact.sum(),
    )
    print(
        f"({N},{k}) L={LIST_SIZE} at {ebno_db} dB, {FRAMES} frames: {min_sum.sum()} errors with "
        f"min-sum, {exact.sum()} exact; {cost * db_per_log:.3f} ± {margin * db_per_log:.3f} dB"
    )
