"""Trains the network of people/network.py: to agree with its teacher, and to tell the talkers apart."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from fitting.synthesis import RATE
from fitting.talkers import PIECE, Talker
from tdoa_tracking.errors import optional_import
from tdoa_tracking.people.network import FLOOR, FRAMING, band_padding, mel_filters

# Channels, then the kernel's size and its stride, each in time and in bands.
_LAYERS = (
    (16, (3, 5), (2, 1)),
    (32, (3, 3), (1, 2)),
    (32, (3, 3), (1, 1)),
    (48, (3, 3), (1, 2)),
    (256, (1, 16), (1, 1)),
    (256, (3, 1), (1, 1)),
    (384, (1, 1), (1, 1)),
)
_SIZE, _BATCH, _RATE = 128, 96, 4e-3
_SCALE, _MARGIN, _TEACHER_WEIGHT = 24.0, 0.2, 12.0
_LENGTHS = (8192, 16384, 16384, 24576, 24576)  # samples of a batch's clips


def train(talkers: list[Talker], steps: int) -> Any:
    torch = optional_import("torch", "training")
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng, nn, unit = np.random.default_rng(0), torch.nn, torch.nn.functional.normalize
    centre = np.mean([talker.taught.mean(axis=0) for talker in talkers], axis=0)
    shares = np.sqrt([len(talker.sound) for talker in talkers])
    model, to_teacher, classes = new_model(), nn.Linear(_SIZE, len(centre)), nn.Linear(_SIZE, len(talkers), bias=False)
    everything = nn.ModuleList([model, to_teacher, classes]).to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(everything.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps, pct_start=0.08)
    has_halves = "avx512_bf16" in Path("/proc/cpuinfo").read_text()  # emulated, they are slower than singles
    for step in range(steps):
        chosen, length = rng.choice(len(talkers), _BATCH, p=shares / shares.sum()), rng.choice(_LENGTHS)
        clips, targets = zip(*(_clip(talkers[index], length, rng) for index in chosen), strict=True)
        features = log_mels(_as_separated(torch.from_numpy(np.array(clips, np.float32))))
        with torch.autocast("cpu", torch.bfloat16, enabled=has_halves):
            embeddings = unit(embedded(model, features).float())
        labels, taught = torch.from_numpy(chosen), unit(torch.from_numpy(np.array(targets) - centre))
        margins = _MARGIN * min(3 * step / steps, 1) * nn.functional.one_hot(labels, len(talkers))
        confusion = nn.functional.cross_entropy(_SCALE * (embeddings @ unit(classes.weight).T - margins), labels)
        disagreement = 1 - (unit(to_teacher(embeddings)) * taught).sum(dim=1).mean()
        optimiser.zero_grad()
        (confusion + _TEACHER_WEIGHT * disagreement).backward()
        optimiser.step()
        schedule.step()
        if step % 200 == 0:
            print(
                f"step {step}: cross entropy {confusion.item():.2f}, disagreement {disagreement.item():.3f}", flush=True
            )
    return model.eval()


def new_model() -> Any:
    nn, inputs, layers = optional_import("torch", "training").nn, 1, []
    for outputs, size, strides in _LAYERS:
        convolution = nn.Conv2d(inputs, outputs, size, strides, (size[0] // 2, band_padding(size[1])), bias=False)
        layers.append(nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU()))
        inputs = outputs
    return nn.ModuleList([*layers, nn.Sequential(nn.Linear(2 * inputs, _SIZE), nn.BatchNorm1d(_SIZE, affine=False))])


def embedded(model: Any, features: Any) -> Any:
    """From (clips, time, bands)."""
    torch, (*layers, head), maps = optional_import("torch", "training"), model, features[:, None]
    for convolution, norm, relu in layers:
        maps = maps.contiguous(memory_format=torch.channels_last)
        spans_all_bands = convolution.kernel_size[1] == maps.shape[3]
        output = relu(norm(_as_product(convolution, maps) if spans_all_bands else convolution(maps)))
        maps = output + maps if output.shape == maps.shape else output
    maps = maps[..., 0].float()
    mean = maps.mean(dim=2, keepdim=True)
    return head(torch.cat([mean[..., 0], ((maps - mean).square().mean(dim=2) + 1e-4).sqrt()], dim=1))


def _as_product(convolution: Any, maps: Any) -> Any:
    """The same as the convolution, and several times quicker on a CPU."""
    torch, taps = optional_import("torch", "training"), convolution.kernel_size[0]
    rows = torch.nn.functional.pad(maps.permute(0, 2, 3, 1).flatten(2), (0, 0, taps // 2, taps // 2))
    patches = torch.cat([rows[:, tap : tap + maps.shape[2]] for tap in range(taps)], dim=2)
    return (patches @ convolution.weight.permute(0, 2, 3, 1).flatten(1).T)[:, :, None].permute(0, 3, 1, 2)


def powers(sounds: Any) -> Any:
    """(clips, time, bins)."""
    torch = optional_import("torch", "training")
    spectra = torch.fft.rfft(sounds.unfold(1, FRAMING.length, FRAMING.hop) * torch.from_numpy(FRAMING.window()))
    return spectra.real.square() + spectra.imag.square()


def log_mels(power: Any) -> Any:
    mels = power @ power.new_tensor(mel_filters())
    return (mels / mels.mean(dim=(1, 2), keepdim=True) + FLOOR).log()


def export(model: Any, path: Path) -> None:
    """Each normalisation goes into the layer before it."""

    def scale_and_shift(norm: Any) -> tuple[Any, Any]:
        scale = (norm.weight if norm.affine else 1) / (norm.running_var + norm.eps).sqrt()
        return scale, (norm.bias if norm.affine else 0) - scale * norm.running_mean

    (*layers, (linear, last_norm)), tables = model, {}
    for index, (convolution, norm, _) in enumerate(layers):
        scale, tables[f"bias_{index}"] = scale_and_shift(norm)
        tables[f"kernel_{index}"] = convolution.weight.permute(2, 3, 1, 0) * scale
    scale, shift = scale_and_shift(last_norm)
    tables |= {"projection": linear.weight.T * scale, "offset": linear.bias * scale + shift}
    halves = {name: table.detach().numpy().astype(np.float16) for name, table in tables.items()}
    np.savez_compressed(path, strides=[strides for _, _, strides in _LAYERS], **halves)


def _clip(talker: Talker, length: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """With its target, which lies between the teacher's embeddings of this piece and of the whole talker."""
    start = rng.integers(len(talker.sound) - length)
    target = 0.4 * talker.taught[(start + length // 2) // PIECE] + 0.6 * talker.taught.mean(axis=0)
    return talker.sound[start : start + length], target


def _as_separated(clips: Any) -> Any:
    """The `powers` of what a separator leaves: some echo, another talker and noise, which a mask has taken down."""
    torch = optional_import("torch", "training")
    count, length = clips.shape

    def gains(low_db: float, high_db: float) -> Any:
        return 10 ** (torch.empty(count, 1, 1).uniform_(low_db, high_db) / 10)

    def ripples(spread_db: float, knots: int) -> Any:
        """Smooth over frequency, and finer at its low end."""
        places = np.linspace(0, 1, FRAMING.length // 2 + 1) ** 0.5 * (knots - 1)
        hats = torch.from_numpy(np.maximum(1 - np.abs(places - np.arange(knots)[:, None]), 0)).float()
        return 10 ** (spread_db * torch.rand(count, 1, 1) * torch.randn(count, 1, knots) @ hats / 10)

    decay_s = torch.empty(count, 1).uniform_(np.log(0.004), np.log(0.09)).exp()
    echoes = torch.randn(count, 4096) * (-torch.arange(4096) / RATE / decay_s).exp()
    echoes *= gains(-20, 6)[:, 0].sqrt() / echoes.norm(dim=1, keepdim=True)
    echoes[:, 0] = 1
    own = powers(torch.fft.irfft(torch.fft.rfft(clips) * torch.fft.rfft(echoes, length)))
    own = own / own.mean(dim=(1, 2), keepdim=True).clamp(min=1e-9)
    hiss = (
        powers(torch.randn(1, length))
        * ripples(8, 5)
        / torch.linspace(1, 60, own.shape[2]) ** (2 * torch.rand(count, 1, 1))
    )
    rest = own.roll(1, 0) * gains(-40, -3) + hiss / hiss.mean(dim=(1, 2), keepdim=True) * gains(-45, -12)
    mask = (own / (own + rest)).clamp(min=0.1) ** (2.5 * torch.rand(count, 1, 1))
    return (own + rest) * mask * ripples(6, 7) * ripples(2.5, 24)
