"""Classes and families that mean the same from one pass over a stream to the next."""

import numpy as np

from scanner.analysis.inserted_beat import KIN_SIMILARITY
from scanner.core.beats import LABELS, SIGNATURE_POINTS, Beats
from scanner.shapespace.classes import classes_of
from scanner.shapespace.families import number_by_size
from scanner.shapespace.signatures import similarity

MOST_FORMS = 200


class Families:
    """Shape classes need the whole recording, so until the stream ends each label is one class."""

    def __init__(self) -> None:
        self._known = np.zeros((1, 2, SIGNATURE_POINTS), np.float32)

    def grouped(self, beats: Beats) -> Beats:
        """`beats`, whose families are those of one pass, with the numbers that the stream gives them."""
        classes = np.array([LABELS.index(label) for label in beats.labels.tolist()], np.int64)
        forms = np.zeros(len(beats), np.int64)
        for family in np.unique(beats.families):
            members = beats.families == family
            mean = beats.signatures[members].mean(axis=0, dtype=np.float32)
            alike = similarity(self._known, mean)
            forms[members] = alike.argmax()
            if alike.max() < KIN_SIMILARITY and beats.clean[members].any() and len(self._known) < MOST_FORMS:
                forms[members] = len(self._known)
                self._known = np.concatenate([self._known, mean[None]])
        return beats.replace(classes=classes, families=forms * len(LABELS) + classes)


def in_shape_classes(beats: Beats) -> Beats:
    """All the beats of a stream that has ended, in the classes that a scan would make of their shapes."""
    classes = classes_of(beats.shapes)
    return beats.replace(classes=classes, families=number_by_size(beats.families, classes))
