"""What can be checked of the GPU paths without a GPU."""

import io
import pickle

import numpy as np
import pytest
from frameworks import IS_TORCH
from helpers import run_python

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    compare,
    nr_code,
    precoded_code,
)

CODE = precoded_code(10, 26, 4, crc=3).interleaved()
for_torch = pytest.mark.skipif(not IS_TORCH, reason="PyTorch's")
for_tensorflow = pytest.mark.skipif(IS_TORCH, reason="TensorFlow's")
if IS_TORCH:
    import torch
else:
    import tensorflow as tf
    from tensorflow.python.framework import kernels
    from tensorflow.python.ops import while_v2


def kernels_for(node, device):
    def fits(kernel):
        types = {c.name: c.allowed_values.list.type for c in kernel.constraint}
        return all(
            {node.attr[name].type, *node.attr[name].list.type} - {0} <= {*allowed}
            for name, allowed in types.items()
        )

    found = kernels.get_registered_kernels_for_op(node.op).kernel
    return [kernel for kernel in found if kernel.device_type in device and fits(kernel)]


def graph_of(layer, width, **options):
    function = tf.function(lambda x: layer(x), **options)
    return function.get_concrete_function(tf.TensorSpec([64, *width])).graph


def operations_in(graph):
    for operation in graph.get_operations():
        if operation.type.endswith("While"):
            yield from operations_in(while_v2._get_graph(operation, "body", "_body_graph"))
        else:
            yield operation


@for_tensorflow
@pytest.mark.parametrize(
    "make",
    [
        lambda: (DPPolarEncoder.from_code(CODE), [10]),
        lambda: (DPPolarEncoder.from_code(nr_code(12, 108), precision="double"), [12]),
        lambda: (DPPolarConstruction(16), []),
        lambda: (DPPolarDecoder(CODE, 4, "tensor", True), [26]),
    ],
)
def test_every_operation_on_frames_has_a_gpu_kernel_that_stays_on_the_device(make):
    if not tf.test.is_built_with_cuda():
        pytest.skip("this TensorFlow has no GPU kernels")
    checked = 0
    for operation in operations_in(graph_of(*make())):
        has_frames = any(x.shape.rank and 64 in x.shape for x in operation.outputs)
        if has_frames and operation.type not in ("Placeholder", "Const", "PartitionedCall"):
            found = kernels_for(operation.node_def, ("GPU", "DEFAULT"))
            outputs = {output.name for output in operation.op_def.output_arg}
            assert any(not outputs & {*kernel.host_memory_arg} for kernel in found), operation
            checked += 1
    assert checked > 5


@for_tensorflow
def test_every_operation_of_the_tensor_engine_compiles_for_a_gpu():
    tf.function(tf.negative, jit_compile=True)(1.0)  # which registers XLA's kernels
    layer = DPPolarDecoder(CODE, 4, "tensor", True, return_confidence=True, hard_out=False)
    graph = graph_of(layer, [26], jit_compile=True).as_graph_def()
    nodes = [node for function in graph.library.function for node in function.node_def]
    assert len(nodes) > 500
    for node in nodes:
        assert kernels_for(node, ("XLA_GPU_JIT",)), node


@for_tensorflow
def test_a_link_runs_on_the_chosen_device_in_every_thread():
    output = run_python(
        "import tensorflow as tf, sionna_dppolar as dp\n"
        "cpu = tf.config.list_physical_devices('CPU')[0]\n"
        "two = [tf.config.LogicalDeviceConfiguration()] * 2\n"
        "tf.config.set_logical_device_configuration(cpu, two)\n"
        "import numpy as np; devices = []\n"
        "def link(bits, no):\n"
        "    devices.append((bits + 0).device[-5:])\n"
        "    return 2 * bits - 1 + np.random.normal(size=bits.shape).astype('f4')\n"
        "with tf.device('CPU:1'):\n"
        "    dp.compare(4, 8, ['dp'], 1, ebno_db=[0, 1], link=link, num_bits_per_symbol=1)\n"
        "print(*set(devices))"
    )
    assert output.split() == ["CPU:1"]


@for_torch
def test_a_link_keeps_the_default_device_in_every_thread():
    devices = set()

    def link(bits, no):
        devices.add(torch.empty(1).device.type)
        return 2 * bits - 1

    with torch.device("meta"):
        compare(4, 8, ["dp"], 1, ebno_db=0, link=link, num_bits_per_symbol=1, max_frames=9000)
    assert devices == {"meta"}


@for_torch
@pytest.mark.parametrize("modes", [{}, {"return_confidence": True, "hard_out": False}])
def test_the_tensor_engine_stays_on_the_device_and_reads_nothing_back(modes):
    """Fake tensors hold no values, and refuse to meet tensors of another device."""
    from torch._subclasses import FakeTensorMode

    from sionna_dppolar.torch.operators import run_tensor_engine

    layer = DPPolarDecoder(CODE, 4, "tensor", True, **modes)
    real = [torch.as_tensor(x) for x in layer.core.all_tensor_parts.arrays]
    with FakeTensorMode():
        tables = [torch.empty(x.shape, dtype=x.dtype, device="meta") for x in real]
        outputs = run_tensor_engine(torch.empty(64, 26, device="meta"), tables, layer._ops.state)
    assert outputs[0].shape == (64, 10) and {x.device.type for x in outputs} == {"meta"}


@for_torch
def test_both_operators_give_fake_cuda_tensors_and_only_one_is_unfit_for_a_cuda_graph():
    from torch._subclasses import FakeTensorMode

    operators, state = torch.ops.sionna_dppolar, DPPolarDecoder(CODE, 4, "tensor")._ops.state
    with FakeTensorMode():
        logits = torch.empty(64, 26, device="cuda")
        outputs = (
            *operators.decode(logits, state, 10),
            *operators.decode_in_tensors(logits, [], state),
        )
    assert all(output.is_cuda for output in outputs)
    assert torch.Tag.cudagraph_unsafe in operators.decode.default.tags
    assert torch.Tag.cudagraph_unsafe not in operators.decode_in_tensors.default.tags


@for_torch
@pytest.mark.parametrize("engine", ["native", "tensor"])
def test_a_model_that_was_pickled_on_cuda_loads_on_the_cpu(engine):
    first = DPPolarEncoder.from_code(CODE)
    model = torch.nn.Sequential(first, DPPolarDecoder(first, 4, engine))
    for layer in model:
        layer._device_str = "cuda:0"
    torch.save(model, file := io.BytesIO(), pickle_module=pickle)
    encoder, decoder = torch.load(io.BytesIO(file.getvalue()), "cpu", weights_only=False)
    bits = torch.eye(10)
    assert encoder.device == "cpu" and torch.equal(decoder(4 * encoder(bits) - 2), bits)


@for_torch
@pytest.mark.parametrize(
    ("engine", "imports"),
    [("native", "sionna_dppolar, torch"), ("tensor", "torch, sionna_dppolar")],
)
def test_an_exported_program_loads_in_a_new_process(engine, imports):
    logits = torch.tensor(4.0 * CODE.encode(np.eye(10)) - 2, dtype=torch.float32)
    torch.export.save(torch.export.export(DPPolarDecoder(CODE, 4, engine), (logits,)), "m.pt2")
    torch.save(logits, "logits.pt")
    program = f"import {imports}; model = torch.export.load('m.pt2').module()\n"
    program += "print(model(torch.load('logits.pt')).trace())"
    assert run_python(program).strip() == "tensor(10.)"
