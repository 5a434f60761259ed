"""The diarization error rate, as NIST defines it: overlapping speech is scored, and labels are matched one to one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats


@dataclass(frozen=True)
class Span:
    """When one person spoke."""

    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True)
class DiarizationError:
    """Each is a share of the reference's speech."""

    missed: float
    false_alarm: float
    confused: float

    @property
    def rate(self) -> float:
        return self.missed + self.false_alarm + self.confused


def diarization_error(reference: Sequence[Span], found: Sequence[Span], collar_s: float) -> DiarizationError:
    """`collar_s` on each side of the reference's starts and ends is not scored."""
    collars = [Span(at - collar_s, at + collar_s, "") for span in reference for at in (span.start_s, span.end_s)]
    edges = np.unique([(span.start_s, span.end_s) for span in (*reference, *found, *collars)])
    due, given, in_collar = (_speaking(spans, edges) for spans in (reference, found, collars))
    seconds = np.diff(edges).astype(float) * (_counts(in_collar) == 0)
    if not (total_s := _counts(due) @ seconds):
        raise InputError("the reference has no speech outside its collars")
    shared_s = (due @ sparse.diags(seconds) @ given.T).toarray()
    right_s = shared_s[linear_sum_assignment(shared_s, maximize=True)].sum()
    paired_s = np.minimum(_counts(due), _counts(given)) @ seconds
    errors_s = total_s - paired_s, _counts(given) @ seconds - paired_s, paired_s - right_s
    return DiarizationError(*(max(float(error_s / total_s), 0.0) for error_s in errors_s))


def _speaking(spans: Sequence[Span], edges: Floats) -> sparse.csr_matrix:
    """(labels, intervals between the edges): 1 where that label speaks."""
    labels = {label: row for row, label in enumerate(dict.fromkeys(span.label for span in spans))}
    table = sparse.lil_matrix((len(labels), max(len(edges) - 1, 0)))
    for span in spans:
        table[labels[span.label], slice(*np.searchsorted(edges, (span.start_s, span.end_s)))] = 1
    return table.tocsr()


def _counts(speaking: sparse.csr_matrix) -> Floats:
    return np.asarray(speaking.sum(axis=0)).ravel()
