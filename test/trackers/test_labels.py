"""Association, birth and deletion, with points on a line for hypotheses."""

from dataclasses import dataclass

from tdoa_tracking.trackers.labels import Labels
from tdoa_tracking.trackers.method import KeepConfig


@dataclass(eq=False)
class Source:
    id: int
    place: float
    sounded_s: float
    active_until_s: float = 0.0


def labels(deleted=None):
    def birth(identity, place, now_s):
        return Source(identity, place, now_s) if place >= 0 else None

    keeping = KeepConfig(keep_s=5.0, memory_s=60.0)
    return Labels(
        keeping,
        lambda source, place, _: 1 - abs(source.place - place),
        birth,
        [].append if deleted is None else deleted.append,
    )


def ids(assigned):
    return {place: source.id for place, source in assigned.items()}


def test_the_nearest_takes_an_id_and_one_that_loses_it_gets_none():
    own = labels()
    assert ids(own.assign([0.0, 0.5, -9.0, 3.0], 0)) == {0.0: 0, 3.0: 1}
    assert ids(own.assign([2.4, 2.9, 0.3, 6.0], 1)) == {2.9: 1, 0.3: 0, 6.0: 2}


def test_a_silent_source_is_reported_then_remembered_then_deleted_unless_it_is_held():
    own = labels(deleted := [])
    held, other = own.assign([0.0, 3.0], 0).values()
    reported = [own.retire(now_s, lambda source, _: source is held) for now_s in (4, 6, 59)]
    assert (reported, own.known) == ([[held, other], [held], [held]], [held, other])
    assert (own.retire(61, lambda source, _: source is held), deleted) == ([held], [other])
    assert ids(own.assign([3.0], 62)) == {3.0: 2}


def test_its_memory_is_bounded():
    own = labels()
    for step in range(100):
        own.assign([2.0 * step], step / 100)
        own.retire(step / 100, lambda source, _: source.id == 0)
    assert [source.id for source in own.known] == [0, *range(69, 100)]
