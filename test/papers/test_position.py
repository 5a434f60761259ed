import numpy as np
import pytest
from helpers import RATE, SMALL, room_scene, talker_at, tracks_of

from tdoa_tracking import InputError, Pipeline
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.pair_delays import STEP_S
from tdoa_tracking.evaluation.scenes import ceiling_pairs
from tdoa_tracking.evaluation.scores import one_talker_scores
from tdoa_tracking.filters.kalman import kalman_update
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.papers.ekpf.config import EkpfConfig
from tdoa_tracking.papers.ekpf.distributed import DistributedEkpf, Heard, close_steps, open_steps
from tdoa_tracking.papers.ekpf.information import information_gain, sampled_information_gain
from tdoa_tracking.papers.ekpf.packet_codec import pack, unpack
from tdoa_tracking.papers.ekpf.step import ekpf_step
from tdoa_tracking.trackers.feeds import PAIR_DELAYS
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.model import Peaks, RoomModel

ARRAY, PLACE = ceiling_pairs(4, 3), np.array([3.0, 2.0, 1.5])


@pytest.fixture(scope="module")
def steps():
    return list(PAIR_DELAYS.observations(Setup(ARRAY, RATE, {}), [AudioBlock(talker_at(ARRAY, PLACE, 2.5), RATE, 0)]))


@pytest.mark.parametrize("tracker", ["default", "dekpf", "cekpf", "cpf"])
@pytest.mark.long
@pytest.mark.xdist_group("switch")  # so that its scene is rendered once
def test_it_follows_a_change_of_talker_on_clocks_that_disagree(tracker):
    scene = room_scene("switch", seconds=8, t60=0.25, clock_offset_s=0.04)
    tracks = tracks_of(scene, tracker=tracker)
    assert one_talker_scores(scene.truth, tracks, scene.array)["on_spot"] > (0.6 if tracker == "cpf" else 0.85)
    assert tracks.id[tracks.time_s < 4][-1] != tracks.id[-1]


@pytest.mark.parametrize("gain_of", [information_gain, sampled_information_gain])
def test_one_pair_s_particles_add_what_a_kalman_filter_would(gain_of):
    model = RoomModel(Setup(ARRAY, RATE, {"particles": 20000, "clutter_prior": 0.001}))
    mean, covariance = np.append(PLACE, [0, 0]), 0.05**2 * (np.eye(5) + 0.3)
    slopes = np.pad(model.pairs.slopes(PLACE)[4:5], ((0, 0), (0, 2)))
    peaks = Peaks(model.pairs.delays(PLACE[None])[:, 4:5] + 4e-5, np.ones((1, 1)))
    predicted, normals = (mean[None], covariance[None]), np.random.default_rng(0).standard_normal((1, 20000, 5))
    (gain,) = gain_of(ekpf_step(model, EkpfConfig(), *predicted, peaks.apart(), np.array([[4]]), normals), *predicted)
    ours = np.linalg.inv(np.linalg.inv(covariance) + gain[:, :5])
    noise = np.array([model.noise])
    expected_mean, expected = kalman_update(mean, covariance, slopes, np.array([4e-5]), noise)
    np.testing.assert_allclose(ours, expected, atol=1e-4)
    np.testing.assert_allclose(ours @ (np.linalg.solve(covariance, mean) + gain[:, 5]), expected_mean, atol=3e-3)


def run_rounds(nodes, rounds, hears=lambda node, other: True):
    for _ in range(rounds):
        packets = [node.packet for node in nodes]
        for index, node in enumerate(nodes):
            node.mix([packets[other] for other in node.neighbours if hears(index, other)])


def heard_in(step):
    return [Heard(candidates, True) for candidates in step.candidates]


@pytest.mark.parametrize("settings", [{}, {"fusion": "paper", "transition": "paper"}, {"particles": 2}])
def test_filters_step_together_as_each_would_alone(steps, settings):
    together, alone = (DistributedEkpf(Setup(ARRAY, RATE, settings)).filters for _ in range(2))
    for step in steps[:12]:
        heard = [Heard(None, False), *heard_in(step)[1:]]
        open_steps(together, heard, STEP_S)
        for node, own in zip(alone, heard, strict=True):
            open_steps([node], [own], STEP_S)
        run_rounds(together, 2), run_rounds(alone, 2), close_steps(together, step.time_s)
        for node in alone:
            close_steps([node], step.time_s)
    np.testing.assert_allclose([node.mean for node in together], [node.mean for node in alone], atol=1e-3)
    assert all(node.tracks() for node in together)


def test_consensus_reaches_the_centralised_fusion(steps):
    nodes = DistributedEkpf(Setup(ARRAY, RATE, {})).filters
    open_steps(nodes, heard_in(steps[10]), STEP_S)
    parts = np.array([node.packet[:60].reshape(2, 5, 6) for node in nodes])
    information = parts[0, 0] + parts[:, 1].sum(axis=0)
    assert np.count_nonzero(parts[:, 1].any(axis=(1, 2))) > 8
    np.testing.assert_allclose(unpack(*pack(nodes[3].packet)), nodes[3].packet, rtol=1e-6, atol=1e-9)
    run_rounds(nodes, 300)
    close_steps(nodes, 0)
    for node in nodes:
        np.testing.assert_allclose(node.covariance, np.linalg.inv(information[:, :5]), atol=1e-8)
        np.testing.assert_allclose(node.mean, np.linalg.solve(information[:, :5], information[:, 5]), atol=1e-6)


def test_lost_packets_and_dead_nodes_widen_the_estimate_and_a_restarted_node_catches_up(steps):
    def run(hears):
        nodes = DistributedEkpf(Setup(ARRAY, RATE, {})).filters
        for index, step in enumerate(steps):
            if index == len(steps) - 3:
                nodes[11] = DistributedEkpf(Setup(ARRAY, RATE, {})).filters[11]
            open_steps(nodes, heard_in(step), STEP_S)
            run_rounds(nodes, 8, hears)
            close_steps(nodes, step.time_s)
        return nodes[4].tracks()[0], nodes[11].tracks()[0]

    rng = np.random.default_rng(0)
    whole, _ = run(lambda node, other: True)
    degraded, restarted = run(lambda node, other: other not in (0, 1, 3) and rng.random() > 0.3)
    assert np.linalg.norm(np.array([degraded.position, restarted.position]) - PLACE, axis=1).max() < 0.2
    assert sum(degraded.position_covariance[::4]) > sum(whole.position_covariance[::4])


def test_a_node_s_neighbours_do_not_grow_with_the_network():
    for columns, rows in ((2, 2), (4, 3), (8, 6)):
        network = PairModel(ceiling_pairs(columns, rows, (2.25 * columns, 1.7 * rows, 3))).neighbours("", 0)
        assert max(map(len, network)) <= 8


def test_links_come_from_the_settings_and_must_connect_all():
    pairs = PairModel(ceiling_pairs(3, 1))
    assert pairs.neighbours("0-2, 2-1", 0) == [[2], [2], [0, 1]]
    for links, radius, cause in (
        ("0-1", 0, "add links"),
        ("0-7", 0, "not two pair numbers"),
        ("", 1, "raise link_radius_m"),
    ):
        with pytest.raises(InputError, match=cause):
            pairs.neighbours(links, radius)


def test_bad_packets_and_arrays_without_pairs_are_refused():
    for packet in (np.zeros(3), np.zeros(43), np.full(43, np.nan)):
        with pytest.raises(InputError, match="not those of a Gaussian"):
            unpack(packet, np.full(64, 255))
    with pytest.raises(InputError, match="list them as `pairs`"):
        Pipeline(SMALL, RATE, tracker="dekpf")
