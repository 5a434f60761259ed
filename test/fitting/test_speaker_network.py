import importlib

import numpy as np
import pytest
from helpers import ROOT
from people_helpers import HIGH, LOW, voice_of

from tdoa_tracking.people.network import SpeakerNetwork


@pytest.mark.long
def test_the_product_runs_the_network_that_was_trained(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    torch, trainer, talkers = map(importlib.import_module, ("torch", "fitting.speaker_network", "fitting.talkers"))
    sounds = [voice_of(person)[: 2 * talkers.PIECE].astype(np.float32) for person in (LOW, HIGH)]
    monkeypatch.setattr(trainer, "_BATCH", 4)
    model = trainer.train([talkers.Talker(x, np.eye(2)[[n, n]].astype(np.float32)) for n, x in enumerate(sounds)], 20)
    trainer.export(model, tmp_path / "encoder.npz")
    due = trainer.embedded(model, trainer.log_mels(trainer.powers(torch.from_numpy(sounds[0][None])))).detach()[0]
    np.testing.assert_allclose(SpeakerNetwork(tmp_path / "encoder.npz")(sounds[0]), due, atol=0.01 * due.abs().max())
