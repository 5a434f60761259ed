import sys

import numpy as np
import pytest
from helpers import SMALL, WALL_PAIRS, hiss, save_recording, talker, talker_at

# It reads the file that ODAS would, and writes what ODAS does: one track, to the left, for the whole sound.
ODAS = f"""#!{sys.executable}
import json, os, sys, libconf
config = libconf.load(open(sys.argv[-1]))
assert config.mapping.map == (1, 2, 3, 4) and config.general.mics[0].mu[0] == 0.032
sources = [dict(id=7, x=0.0, y=1.0, z=0.0, activity=0.9), dict(id=0, x=0.0, y=0.0, z=0.0, activity=0.0)]
with open(config.sst.tracked.interface.path, "w") as out:
    for hop in range(os.path.getsize(config.raw.interface.path) // (2 * config.raw.nChannels * 128)):
        print(json.dumps(dict(timeStamp=hop + 1, src=sources), indent=4), file=out)
"""
ODAS_FILE = """raw: {}; mapping: {}; ssl: {potential: {}}; sst: {tracked: {}}; classify: {category: {}};
sss: {separated: {}; postfiltered: {}};
general: {mics = ({mu = (0.0, 0.0, 0.0)}); size: {hopSize = 128}; samplerate: {mu = 16000}}"""


def case(folder, audio, azimuth_deg, array=SMALL, place=",,"):
    folder.mkdir(parents=True)
    save_recording(folder, audio, array)
    rows = [
        f"{time_s:.2f},0,{int(azimuth_deg is not None)},{azimuth_deg or 0},{place}"
        for time_s in np.arange(0.5, 2, 0.02)
    ]
    (folder / "truth.csv").write_text("\n".join(["time_s,source,active,azimuth_deg,x_m,y_m,z_m", *rows]))


def rows_of(output):
    heading, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in output.splitlines())
    return {(row[0], row[1]): dict(zip(heading[2:], row[2:], strict=True)) for row in rows}


def test_a_folder_is_scored_beside_the_baseline_and_odas(cli, tmp_path, caplog):
    case(tmp_path / "all/left", talker(SMALL, 90), 90)
    case(tmp_path / "all/more/right", talker(SMALL, -90), -90)
    case(tmp_path / "all/nobody", hiss(2, SMALL), None)
    case(tmp_path / "all/room", talker_at(WALL_PAIRS, (3, 3, 1.5)), 0, WALL_PAIRS, "3,3,1.5")
    (odas := tmp_path / "odaslive").write_text(ODAS)
    odas.chmod(0o755)
    (settings := tmp_path / "odas.cfg").write_text(ODAS_FILE)
    rows = rows_of(cli("evaluate", tmp_path / "all", "--odas", odas, "--odas-config", settings)[1])
    within = {key: row["within 15 deg"] for key, row in rows.items()}
    assert [within["mean", tracker] for tracker in ("default", "srp-phat", "ODAS")] == ["100.0%", "100.0%", "50.0%"]
    assert (within["left", "ODAS"], within["more/right", "ODAS"]) == ("100.0%", "0.0%")
    assert (rows["nobody", "default"]["extra ids"], rows["nobody", "ODAS"]["extra ids"]) == ("0.0", "1.0")
    assert float(rows["room", "default"]["RMSE (m)"]) < 0.3
    assert "ODAS is not scored on room" in caplog.text


@pytest.mark.parametrize(
    ("removed", "cause"),
    [("truth.csv", "holds a truth.csv"), ("audio.wav", "one sound file named audio"), ("array.yaml", "give --array")],
)
def test_what_a_folder_lacks_is_named(cli, tmp_path, removed, cause):
    case(tmp_path / "one", talker(SMALL, 90), 90)
    (tmp_path / "one" / removed).unlink()
    code, _, errors = cli("evaluate", tmp_path)
    assert (code, cause in errors) == (2, True)


def test_truth_on_another_clock_costs_only_its_own_rows_and_a_broken_odas_is_an_error(cli, tmp_path, caplog):
    for name in ("good", "late"):
        case(tmp_path / name, talker(SMALL, 90), 90)
    (tmp_path / "late/truth.csv").write_text("time_s,source,active,azimuth_deg\n1000,0,1,90")
    assert {name for name, _ in rows_of(cli("evaluate", tmp_path)[1])} == {"good", "mean"}
    assert "default is not scored on late" in caplog.text
    (empty := tmp_path / "odas.cfg").touch()
    code, _, errors = cli("evaluate", tmp_path, "--odas", sys.executable, "--odas-config", empty)
    assert (code, "odas.cfg" in errors) == (2, True)
