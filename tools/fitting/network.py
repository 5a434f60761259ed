"""Trains the network of src/filters/gru.hpp. Only this file needs PyTorch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import optional_import
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.classifier import LAYERS

_BATCH_ROWS = 12000
_REGRESSION_WEIGHT, _HUBER_WIDTH = 1.5, 0.02


@dataclass(frozen=True, eq=False)
class Example:
    names: tuple[str, ...]
    features: Floats  # (steps, names)
    labels: Floats  # (steps,), 0 or 1
    weights: Floats  # (steps,)
    targets: Floats  # (steps,), of the regression; NaN where there is none


def new_model(inputs: int, size: int) -> Any:
    nn = optional_import("torch", "training").nn
    return nn.ModuleList([nn.Linear(inputs, size), nn.GRU(size, size), nn.Linear(size, 2)])


def outputs_of(model: Any, standardised: Any) -> Any:
    """The last axis holds the logit and the regression."""
    dense, gru, outputs = model
    return outputs(gru(dense(standardised).relu())[0])


def train(
    examples: Sequence[Example], held_out: Sequence[Example], path: Path, size: int, epochs: int, noise: float
) -> None:
    """Goes on from the weights in `path`, and replaces them by the mean of all epochs' weights, which overfits less.

    `noise` is added to the features, in their standard deviations, so that none is trusted too finely.
    """
    torch = optional_import("torch", "training")
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng, nn = np.random.default_rng(0), torch.nn
    sample = np.concatenate([example.features[::7] for example in examples]).astype(np.float32)
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 0.05
    model = new_model(len(mean), size)
    _load(model, examples[0].names, mean, spread, path)

    def batch_loss(batch: Sequence[Example], noise: float) -> Any:
        features, labels, weights = (
            nn.utils.rnn.pad_sequence([torch.from_numpy(getattr(e, name)) for e in batch]).float()
            for name in ("features", "labels", "weights")
        )
        targets = nn.utils.rnn.pad_sequence([torch.from_numpy(e.targets) for e in batch], padding_value=np.nan).float()
        standardised = (features - torch.from_numpy(mean)) / torch.from_numpy(spread)
        logits, values = outputs_of(model, standardised + noise * torch.randn(features.shape[1:])).unbind(-1)
        known = ~targets.isnan()
        misfit = nn.functional.smooth_l1_loss(values[known], targets[known], reduction="sum", beta=_HUBER_WIDTH)
        entropy = nn.functional.binary_cross_entropy_with_logits(logits, labels, weights, reduction="sum")
        return entropy + _REGRESSION_WEIGHT * misfit

    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    averaged = torch.optim.swa_utils.AveragedModel(model)
    for epoch in range(epochs):
        batches, total = _batches(examples, rng), 0.0
        for step, batch in enumerate(batches):
            progress = (epoch + step / len(batches)) / epochs
            optimiser.param_groups[0]["lr"] = 2e-3 * min(0.05 + 20 * progress, 1.01 - progress)
            optimiser.zero_grad()
            loss = batch_loss(batch, noise)
            (loss / _BATCH_ROWS).backward()
            nn.utils.clip_grad_norm_(model.parameters(), 0.5)
            optimiser.step()
            total += loss.item()
        averaged.update_parameters(model)
        with torch.no_grad():
            unseen = sum(batch_loss(batch, 0).item() for batch in _batches(held_out, rng))
        print(
            f"epoch {epoch + 1}: loss {total / _weight(examples):.4f}, held out {unseen / _weight(held_out):.4f}",
            flush=True,
        )
    export(averaged.module, examples[0].names, mean, spread, path)


def export(model: Any, names: Sequence[str], mean: Floats, spread: Floats, path: Path) -> None:
    """The features' standardisation goes into the first layer."""

    def table(weight: Any, bias: Any) -> Floats:
        return np.vstack([bias.detach().numpy(), weight.detach().numpy().T])

    dense, gru, outputs = model
    first = table(dense.weight, dense.bias)
    first[1:] /= spread[:, None]
    first[0] -= mean @ first[1:]
    gates = table(gru.weight_ih_l0, gru.bias_ih_l0), table(gru.weight_hh_l0, gru.bias_hh_l0)
    _save(path, names, [first, *gates, *np.hsplit(table(outputs.weight, outputs.bias), 2)])


def _load(model: Any, names: Sequence[str], mean: Floats, spread: Floats, path: Path) -> None:
    """The reverse of `export`. Features and units that the file lacks begin with no say."""
    with np.load(path) as file:
        (biases, *rows), from_input, from_state, logit = (file[name] for name in LAYERS)
        known, regression = dict(zip(file["features"].tolist(), rows, strict=True)), file.get("regression", 0 * logit)
    dense, gru, outputs = model
    old, size = len(biases), gru.hidden_size
    first = np.array([known.get(name, 0 * biases) for name in names])
    gates = (size * np.arange(3)[:, None] + np.arange(old)).ravel()
    for weight, bias, units, table in (
        (dense.weight, dense.bias, np.arange(old), np.vstack([biases + mean @ first, first * spread[:, None]])),
        (gru.weight_ih_l0, gru.bias_ih_l0, gates, from_input),
        (gru.weight_hh_l0, gru.bias_hh_l0, gates, from_state),
        (outputs.weight, outputs.bias, np.arange(2), np.hstack([logit, regression])),
    ):
        bias.detach().numpy()[units] = table[0]
        weight.detach().numpy()[units] = np.pad(table[1:].T, ((0, 0), (0, weight.shape[1] + 1 - len(table))))


def _batches(examples: Sequence[Example], rng: np.random.Generator) -> list[list[Example]]:
    """Examples of like length go together, so that little is padding."""
    batches: list[list[Example]] = [[]]
    for index in np.argsort([len(example.labels) * rng.uniform(0.85, 1.15) for example in examples]):
        if len(batches[-1]) * len(examples[index].labels) > _BATCH_ROWS:
            batches.append([])
        batches[-1].append(examples[index])
    return [batches[index] for index in rng.permutation(len(batches))]


def _weight(examples: Sequence[Example]) -> float:
    return sum(float(example.weights.sum()) for example in examples)


def _save(path: Path, names: Sequence[str], tables: Sequence[Floats]) -> None:
    layers: dict[str, Any] = {
        n: np.ascontiguousarray(t, np.float32) for n, t in zip((*LAYERS, "regression"), tables, strict=True)
    }
    np.savez(path, features=np.array(names), **layers)
