"""A small file that stands for a vast one is refused by its limit, within 2 GB."""

import resource
import zipfile

import h5py
import pytest
from helpers import run_command


def refusal(*words):
    done = run_command(*words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    return done.stderr


@pytest.mark.parametrize(("width", "depth", "cause"), [(9, 12, "200000 values"), (1, 100, "16 levels")])
def test_nested_aliases(recording, tmp_path, width, depth, cause):
    lines = ["n0: &n0 {ros__parameters: {hold_s: 1}}"]
    for level in range(1, depth):
        lines.append(f"n{level}: &n{level} {{{', '.join(f'k{key}: *n{level - 1}' for key in range(width))}}}")
    (path := tmp_path / "params.yaml").write_text("\n".join(lines))
    assert f"the limit of {cause}" in refusal("track", recording[0], "--array", recording[1], "--params-file", path)


def test_a_file_that_never_ends(recording):
    assert "larger than the limit" in refusal("track", recording[0], "--array", "/dev/zero")


@pytest.mark.parametrize("line", ["\n", " \r\n"])
def test_an_odas_file_of_empty_lines(recording, tmp_path, line):
    (path := tmp_path / "a.cfg").write_text(line * 150_000)
    assert "the limit of 20000 lines" in refusal("track", recording[0], "--array", path)


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ({"Data.IR": (10**6, 4, 16)}, "1000000 measurements"),
        ({"Data.IR": (8, 4, 10**7)}, "10000000 values in each response"),
        ({"Data.IR": (8, 10**6, 16)}, "1000000 microphones"),
        ({"Data.IR": (8, 4, 16), "SourcePosition": (10**9, 3)}, "values in SourcePosition"),
    ],
)
def test_a_sofa_file_that_declares_more_than_it_holds(recording, tmp_path, shapes, cause):
    with h5py.File(path := tmp_path / "a.sofa", "w") as file:
        for name, shape in shapes.items():
            file.create_dataset(name, shape, float, chunks=True)
    assert cause in refusal("calibrate", path, "--array", recording[1], "-o", tmp_path / "out.yaml")


def test_a_hark_file_of_empty_tags(recording, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("transferFunction/source.xml", b"<hark_xml>" + b"<a/>" * 40_000_000 + b"</hark_xml>")
    assert "the limit is 10000000" in refusal("calibrate", path, "--array", recording[1], "-o", tmp_path / "out.yaml")


@pytest.mark.parametrize(
    ("sources", "repeats", "size", "cause"),
    [(20_000, 1, 0, "500 sources"), (1, 2_100_000, 0, "2000000 rows"), (1, 1, 220_000_000, "100000000 bytes")],
)
def test_truth(recording, tmp_path, sources, repeats, size, cause):
    with (path := tmp_path / "truth.csv").open("w") as file:
        file.write("time_s,source,active,azimuth_deg\n" + "".join(f"1,{i},1,60\n" for i in range(sources)) * repeats)
        file.truncate(size or None)
    assert f"the limit of {cause}" in refusal("evaluate", recording[0], "--array", recording[1], "--truth", path)
