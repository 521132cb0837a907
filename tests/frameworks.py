"""The few things that the tests must do differently in each generation of Sionna."""

from sionna_dppolar.bridge import generation
from sionna_dppolar.bridge.generation import phy, to_numpy, to_tensor

IS_TORCH, MAJOR = generation.uses_torch(), generation.major_version()
polar = phy("fec.polar")


def run(layer, inputs):
    outputs = layer(to_tensor(inputs))
    return tuple(map(to_numpy, outputs)) if isinstance(outputs, tuple) else to_numpy(outputs)


def compiled(function):
    """One graph, in which the batch size is unknown."""
    if IS_TORCH:
        import torch

        torch.compiler.reset()  # it allows one function only eight graphs
        return torch.compile(function, fullgraph=True, dynamic=True)
    import tensorflow as tf

    return tf.function(function, input_signature=[tf.TensorSpec([None, None])])


def under_compiler(function):
    """XLA, or `torch.compile`."""
    if IS_TORCH:
        return compiled(function)
    import tensorflow as tf

    return tf.function(function, jit_compile=True)


def sionna_link(bits_per_symbol):
    mapper = phy("mapping").Mapper("qam", bits_per_symbol)
    demapper, channel = (
        phy("mapping").Demapper("app", "qam", bits_per_symbol),
        phy("channel").AWGN(),
    )

    def link(bits, no):
        if MAJOR:
            return demapper(channel(mapper(bits), no), no)
        return demapper([channel([mapper(bits), no]), no])

    return link
