"""Records what torch makes of each shipped model, so that the tests can check the runner without torch.

Training does this for each model that it ships. `python -m training.torch_outputs` does it for all.
"""

import numpy as np
import torch

from scanner.core.resources import resource
from scanner.models.runner import Model, shipped
from training.data import ROOT
from training.network import Network

FOLDER = ROOT / "tests" / "models" / "torch_outputs"
OUTPUTS = 19  # positions at least: more than the kernel takes at once, and no multiple of that


def record(model: Model) -> None:
    layers = model.card.layers
    positions = OUTPUTS if not any(layer.padded for layer in layers) else 3 * OUTPUTS
    for layer in reversed(layers):
        positions = (
            (positions - 1) * layer.stride + 1 + (layer.width - 1) * layer.dilation * (not layer.padded)
        )
    leading = (2, 2) if any(layer.kind == "max_over_leads" for layer in layers) else ()
    shape = (*leading, sum(model.card.inputs.values()), positions)
    inputs = np.random.default_rng(0).normal(0, 0.5, shape).astype(np.float16)
    with torch.no_grad():
        outputs = Network.of(model)(torch.tensor(inputs).float()).numpy()
    FOLDER.mkdir(exist_ok=True)
    np.savez(FOLDER / f"{model.card.name}.npz", inputs=inputs, outputs=outputs)


if __name__ == "__main__":
    for card in sorted(resource("models").glob("*.json")):
        record(shipped(card.stem))
