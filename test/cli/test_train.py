import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from helpers import COMMAND, SPOTS, WALL_PAIRS, array_of, talker_at

from tdoa_tracking import InputError
from tdoa_tracking.geometry.array_file import array_text
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.model import load_model


def train(cli, training, folder, text, encoding="utf-8"):
    shutil.copytree(training, folder / "t", dirs_exist_ok=True)
    (folder / "t/positions.csv").write_bytes(text.encode(encoding))
    return cli("train", folder / "t/positions.csv", "--array", training / "array.yaml", "-o", folder / "model.npz")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_positions_are_read_as_spreadsheets_save_them(cli, training, model, tmp_path, encoding):
    rows = [f"{i}.wav;" + ";".join(str(x).replace(".", ",") for x in spot) + ";" for i, spot in enumerate(SPOTS)]
    code, output, _ = train(
        cli, training, tmp_path, "\r\n".join(["Spots", " File ;X_M;Y_m;Z_m;Note", ";;;;", *rows, ""]), encoding
    )
    assert code == 0
    assert float(output.split("leave-one-out error ")[1].split()[0]) < 0.3
    np.testing.assert_array_equal(
        load_model(tmp_path / "model.npz", WALL_PAIRS, RtfConfig()).rtfs,
        load_model(model, WALL_PAIRS, RtfConfig()).rtfs,
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1.wav,2.7,far,1.5", "row 4: y_m must be a plain number, not 'far'"),
        ("1.wav,2,7,2,7,1,5", "row 4: it has more cells"),
        ("absent.wav,2.7,2.7,1.5", "row 4: cannot read the sound file"),
        (",2.7,2.7,1.5", "row 4: file is empty"),
        ("1.wav,270,270,150", "row 4: (270, 270, 150) is outside"),
        ("1.wav,2.7,2.7,1.5", "at least 4 different spots"),
    ],
)
def test_a_bad_row_is_named_and_the_earlier_model_kept(cli, training, model, tmp_path, row, cause):
    (tmp_path / "model.npz").write_bytes(model.read_bytes())
    code, _, errors = train(cli, training, tmp_path, f"file,x_m,y_m,z_m\n0.wav,2.7,2.3,1.5\n\n{row}\n")
    assert code == 2
    assert cause in errors
    assert (tmp_path / "model.npz").read_bytes() == model.read_bytes()


def test_a_model_is_refused_for_another_array_a_newer_format_or_a_pickle(model, tmp_path):
    with pytest.raises(InputError, match="another array"):
        load_model(model, array_of(WALL_PAIRS.positions + 0.02, pairs=WALL_PAIRS.pairs), RtfConfig())
    with np.load(model, allow_pickle=False) as file:
        tables = dict(file)
    for change, cause in (
        ({"format_version": 3}, "has format 3"),
        ({"rtfs": np.array([{}], object)}, "not a model"),
        ({"widths": -tables["widths"]}, "not a model"),
    ):
        np.savez(tmp_path / "bad.npz", **{**tables, **change})
        with pytest.raises(InputError, match=cause):
            load_model(tmp_path / "bad.npz", WALL_PAIRS, RtfConfig())


def test_a_person_is_guided_through_the_missing_spot(sound_server, tmp_path):
    array = replace(WALL_PAIRS.with_first_pairs(2), room=None)
    (tmp_path / "array.yaml").write_text(array_text(array))
    for index, spot in enumerate(SPOTS[:4]):
        soundfile.write(tmp_path / f"{index}.wav", talker_at(array, spot), 16000)
    rows = [f"{index}.wav,{x},{y},{z}" for index, (x, y, z) in enumerate(SPOTS[:5])]
    (tmp_path / "spots.csv").write_text("\n".join(["file,x_m,y_m,z_m", *rows]))
    sound_server.play(talker_at(array, SPOTS[4], 20))
    flags = [
        "--array",
        "array.yaml",
        "-o",
        "model.npz",
        "--record",
        "--device",
        "pulse",
        "--spot-s",
        "2",
        "--walk-s",
        "0",
    ]
    result = subprocess.run(
        [*COMMAND, "train", "spots.csv", *flags],
        input="\n" * 3,
        cwd=tmp_path,
        env=sound_server.env,
        capture_output=True,
        text=True,
    )
    assert f"Spot 1 of 1: put your mouth at x, y, z = {SPOTS[4]}" in result.stdout
    assert len(load_model(tmp_path / "model.npz", array, RtfConfig()).positions) == 5
