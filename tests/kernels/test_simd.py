import numpy as np

from scanner.kernels.jit import kernel
from scanner.kernels.simd import quick_log


@kernel
def _logs(values, out):
    for n in range(len(values)):
        out[n] = quick_log(values[n])


def test_quick_log():
    values, out = np.geomspace(1e-9, 1e9, 5000), np.empty(5000)
    _logs(values, out)
    assert np.abs(out - np.log(values)).max() < 2e-5
