"""Trains the network of src/filters/gru.hpp. Only this file needs PyTorch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import optional_import
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.classifier import LAYERS

_PIECE_ROWS, _PIECE_STEPS, _RATE = 6000, 80, 5e-3
_UNTRAINED_LOG_ODDS = 2.0


@dataclass(frozen=True, eq=False)
class Example:
    names: tuple[str, ...]
    features: Floats  # (steps, names)
    labels: Floats  # (steps,), 0 or 1
    weights: Floats  # (steps,)
    bounds: Floats  # (steps,): the probability is this times the network's


def new_model(inputs: int, size: int) -> Any:
    nn = optional_import("torch", "training").nn
    return nn.ModuleList([nn.Linear(inputs, size), nn.GRU(size, size), nn.Linear(size, 1)])


def outputs_of(model: Any, standardised: Any, state: Any = None) -> tuple[Any, Any]:
    """The logits, and the last state."""
    dense, gru, outputs = model
    states, last = gru(dense(standardised).relu(), state)
    return outputs(states)[..., 0], last


def write_untrained(names: Sequence[str], size: int, path: Path) -> None:
    """Random weights, which say yes to everything."""
    rng, scale = np.random.default_rng(0), size**-0.5
    shapes = (1 + len(names), size), (1 + size, 3 * size), (1 + size, 3 * size)
    tables = [rng.uniform(-scale, scale, shape) for shape in shapes]
    _save(path, names, [*tables, _UNTRAINED_LOG_ODDS * np.eye(1 + size, 1)])


def train(examples: Sequence[Example], held_out: Sequence[Example], path: Path, epochs: int, noise: float) -> None:
    """Goes on from the weights in `path`, and replaces them by their mean over the later steps, which overfits less.

    `noise` is added to the features, in their standard deviations, so that none is trusted too finely.
    """
    torch = optional_import("torch", "training")
    torch.manual_seed(0)
    torch.set_num_threads(1)  # the two networks train side by side
    torch.set_flush_denormal(True)
    rng, nn = np.random.default_rng(0), torch.nn
    sample = np.concatenate([example.features[::7] for example in examples]).astype(np.float32)
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 0.05
    model = _loaded(mean, spread, path)

    def losses(batch: Sequence[Example], noise: float) -> Iterator[Any]:
        """A piece of all sequences at a time, as that is several times quicker. The state carries over."""
        features, labels, weights, bounds = (
            nn.utils.rnn.pad_sequence([torch.from_numpy(getattr(e, name)) for e in batch]).float()
            for name in ("features", "labels", "weights", "bounds")
        )
        features = (features - torch.from_numpy(mean)) / torch.from_numpy(spread)
        features, state = features + noise * torch.randn(features.shape[1:]), None
        for rows in torch.arange(len(features)).tensor_split(-(-len(features) // _PIECE_STEPS)):
            logits, state = outputs_of(model, features[rows], state)
            state = state.detach()
            yes, no = nn.functional.logsigmoid(logits), (1 - bounds[rows] * logits.sigmoid() + 1e-6).log()
            yield -(weights[rows] * torch.lerp(no, yes, labels[rows])).sum()

    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    averaged = torch.optim.swa_utils.AveragedModel(model)
    for epoch in range(epochs):
        batches, total = _batches(examples, rng), 0.0
        for step, batch in enumerate(batches):
            progress = (epoch + step / len(batches)) / epochs
            optimiser.param_groups[0]["lr"] = _RATE * min(0.05 + 20 * progress, 1.05 - progress)
            for loss in losses(batch, noise):
                optimiser.zero_grad()
                (loss / _PIECE_ROWS).backward()
                nn.utils.clip_grad_norm_(model.parameters(), 0.5)
                optimiser.step()
                total += loss.item()
            if progress > 0.6:
                averaged.update_parameters(model)
        with torch.no_grad():
            unseen = sum(loss.item() for batch in _batches(held_out, rng) for loss in losses(batch, 0))
        seen, unseen = total / _weight(examples), unseen / _weight(held_out)
        print(f"{path.stem}, epoch {epoch + 1}: loss {seen:.4f}, held out {unseen:.4f}", flush=True)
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
    _save(path, names, [first, *gates, table(outputs.weight, outputs.bias)])


def _loaded(mean: Floats, spread: Floats, path: Path) -> Any:
    """The reverse of `export`."""
    with np.load(path) as file:
        first, from_input, from_state, logit = (file[name] for name in LAYERS)
    if logit[1:].any():  # an untrained first layer is for standardised features as it stands
        first = np.vstack([first[0] + mean @ first[1:], first[1:] * spread[:, None]])
    dense, gru, outputs = model = new_model(len(mean), first.shape[1])
    for weight, bias, table in (
        (dense.weight, dense.bias, first),
        (gru.weight_ih_l0, gru.bias_ih_l0, from_input),
        (gru.weight_hh_l0, gru.bias_hh_l0, from_state),
        (outputs.weight, outputs.bias, logit),
    ):
        bias.detach().numpy()[:], weight.detach().numpy()[:] = table[0], table[1:].T
    return model


def _batches(examples: Sequence[Example], rng: np.random.Generator) -> list[list[Example]]:
    """Examples of like length go together, so that little is padding."""
    batches: list[list[Example]] = [[]]
    for index in np.argsort([len(example.labels) * rng.uniform(0.85, 1.15) for example in examples]):
        if len(batches[-1]) * min(len(examples[index].labels), _PIECE_STEPS) > _PIECE_ROWS:
            batches.append([])
        batches[-1].append(examples[index])
    return [batches[index] for index in rng.permutation(len(batches))]


def _weight(examples: Sequence[Example]) -> float:
    return sum(float(example.weights.sum()) for example in examples)


def _save(path: Path, names: Sequence[str], tables: Sequence[Floats]) -> None:
    layers: dict[str, Any] = {n: np.ascontiguousarray(t, np.float32) for n, t in zip(LAYERS, tables, strict=True)}
    np.savez(path, features=np.array(names), **layers)
