"""A card's layers in torch, and the one loop that trains them."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from scanner.core.types import Array
from scanner.models.card import Card, Layer
from scanner.models.features import Features
from scanner.models.runner import Model


class Network(nn.Module):
    """Takes (..., rows, positions) to (..., outputs, positions), as the runner does."""

    def __init__(self, card: Card, outputs: Sequence[str] | None = None) -> None:
        """`outputs` is the order that the caller's loss takes for granted."""
        super().__init__()
        if outputs is not None and list(outputs) != card.outputs:
            raise ValueError(f"{card.name} is trained for {list(outputs)}, but its card has {card.outputs}")
        self.card, self.steps = card, nn.ModuleDict()
        channels = sum(card.inputs.values())
        for n, layer in enumerate(card.layers):
            if layer.kind != "max_over_leads":
                read = sum(card.inputs[name] for name in layer.inputs) if layer.inputs else channels
                self.steps[str(n)], channels = _Step(layer, read), layer.channels

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        named = dict(zip(self.card.inputs, inputs.split(list(self.card.inputs.values()), -2), strict=True))
        x = inputs
        for n, layer in enumerate(self.card.layers):
            if layer.kind == "max_over_leads":
                x = torch.maximum(*x.unbind(-3))
            else:
                read = torch.cat([named[name] for name in layer.inputs], -2) if layer.inputs else x
                x = self.steps[str(n)](read, x)
        return x

    @classmethod
    def of(cls, model: Model) -> "Network":
        """With the weights of a saved model, ready to run."""
        network = cls(model.card)
        for n, step in network.steps.items():
            step.norm = None
            step.weight.data = torch.tensor(model.weights[f"w{n}"]).view_as(step.weight)
            step.bias = nn.Parameter(torch.tensor(model.weights[f"b{n}"][:, 0]))
        return network

    def export(self, mean: Array | None = None, spread: Array | None = None) -> Model:
        """For the runner. If it learned from (inputs - mean) / spread, each (rows,), that is folded in."""
        weights = {}
        for n, step in self.steps.items():
            weights[f"w{n}"], weights[f"b{n}"] = step.folded()
        if mean is not None and spread is not None:
            weights["w0"] = (weights["w0"] / spread).astype(np.float32)
            weights["b0"] = (weights["b0"] - weights["w0"] @ mean[:, None]).astype(np.float32)
        return Model(self.card, weights)


class _Step(nn.Module):
    def __init__(self, layer: Layer, channels_read: int) -> None:
        super().__init__()
        start = nn.Conv1d(
            channels_read, layer.channels, layer.width, bias=layer.bias and not layer.batch_norm
        )
        self.layer, self.weight, self.bias = layer, start.weight, start.bias
        self.norm = nn.BatchNorm2d(layer.channels) if layer.batch_norm else None

    def forward(self, read: torch.Tensor, last: torch.Tensor) -> torch.Tensor:
        layer = self.layer
        if read.ndim == 2 and layer.width == layer.stride == 1:
            y = (self.weight[..., 0] @ read)[None, :, None]
        else:
            # As an image of one row with its channels last, which a processor trains a fifth faster.
            padding = layer.width // 2 * layer.dilation * layer.padded
            batch = read.reshape(-1, *read.shape[-2:])[:, :, None].contiguous(
                memory_format=torch.channels_last
            )
            kernel = self.weight[:, :, None]
            y = functional.conv2d(batch, kernel, None, (1, layer.stride), (0, padding), (1, layer.dilation))
            if layer.padded:  # an even width is padded by one position too many at the end
                y = y[..., : (read.shape[-1] - 1) // layer.stride + 1]
        y = y.abs() if layer.magnitude else y
        y = y if self.norm is None else self.norm(y)
        y = y.reshape(*read.shape[:-2], y.shape[1], y.shape[3])
        y = y if self.bias is None else y + self.bias[:, None]
        y = y + last if layer.adds else y
        y = y if layer.activation == "none" else getattr(torch, layer.activation)(y)
        return y + last if layer.residual else y

    @torch.no_grad()
    def folded(self) -> tuple[Array, Array]:
        """The weights (channels, channels read * width) and biases (channels, 1), with no normalisation."""
        weight = self.weight.flatten(1)
        bias = torch.zeros(len(weight)) if self.bias is None else self.bias
        if self.norm is not None:
            scale = self.norm.weight / (self.norm.running_var + self.norm.eps).sqrt()
            if self.layer.magnitude and scale.min() <= 0:
                raise ValueError("A negative scale cannot pass through the magnitude. Try another seed.")
            weight, bias = weight * scale[:, None], self.norm.bias - scale * self.norm.running_mean
        return weight.detach().numpy().copy(), bias.detach().numpy()[:, None].copy()


def values_for(card: Card, features: Features) -> Array:
    """The features' values, once their names have been checked against the card."""
    features.require(card.inputs, card.name)
    return features.values


def drawn_batch(
    parts: Sequence[tuple[Array, Array]], size: int, rng: np.random.Generator
) -> list[torch.Tensor]:
    """Inputs and targets, drawn from `parts`, which hold as many examples each."""
    drawn = list(
        zip(rng.integers(len(parts), size=size), rng.integers(len(parts[0][0]), size=size), strict=True)
    )
    return [torch.from_numpy(np.array([parts[p][k][n] for p, n in drawn])).float() for k in (0, 1)]


def means_where_known(losses: torch.Tensor, known: torch.Tensor) -> torch.Tensor:
    """(outputs,), of (batch, outputs, positions). An output with few known targets counts for less."""
    return (losses * known).sum(dim=(0, 2)) / (known.sum(dim=(0, 2)) + 50)


def minimise(
    loss: Callable[[], torch.Tensor],
    parameters: Iterable[nn.Parameter],
    steps: int,
    rate: float,
    decay: float = 0.05,
    warm_up: float = 0.15,
    max_gradient: float | None = None,
) -> None:
    """AdamW, with one cycle of the learning rate. `loss` draws a new batch each time."""
    parameters = list(parameters)
    optimiser = torch.optim.AdamW(parameters, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=warm_up)
    for _ in range(steps):
        optimiser.zero_grad()
        loss().backward()
        if max_gradient:
            nn.utils.clip_grad_norm_(parameters, max_gradient)
        optimiser.step()
        schedule.step()
