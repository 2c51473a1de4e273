import numpy as np

from scanner.core.beats import SUBTYPES, Beats, subtype_code
from scanner.report import style
from scanner.report.beat_marks import lettered
from scanner.study import edits
from tests.study.helpers import noisy_study, plain_study


def test_the_key_names_the_subtypes_that_occur_and_disclosure_leaves_out_nb(printed):
    study = plain_study()
    study.set_subtype(study.beats.labels == "N", "bundle_branch")
    study.set_subtype(20, "aberrant")
    study.set_subtype(39, "escape")
    pdf, key = printed(study, full_disclosure=(0, 49)), "Sx aberrant, Nb bundle branch block, Ne escape."
    strips, disclosure = " ".join(pdf.pages[:-1]).partition(key)[2], pdf.pages[-1].partition(key)[2]
    assert "Nb" in strips and "Ne" in strips and "Na atrial" not in pdf.text
    assert [disclosure.count(letters) for letters in ("Nb", "Sx", "Ne")] == [0, 1, 1]


def test_a_key_to_every_subtype_stays_on_the_page(printed):
    study = plain_study()
    for row, (label, subtype) in enumerate((label, name) for name in SUBTYPES for label in SUBTYPES[name]):
        study.relabel(row, label)
        study.set_subtype(row, subtype)
    for (width_pt, _), boxes in printed(study, full_disclosure=(0, 49)).text_boxes():
        assert boxes[:, 2].max() < width_pt - 25


def test_only_a_paced_n_beat_is_inked_as_paced():
    beats = Beats.at([1, 2], subtype_codes=[subtype_code("atrial_paced"), subtype_code("bundle_branch")])
    inks = {text: ink for text, ink, _ in lettered(beats)}
    assert inks == {"Na": style.LABEL_INKS["P"], "Nb": style.LABEL_INKS["N"]}


def test_classes_are_called_noise_or_mixed_where_they_are(printed):
    study = noisy_study()
    study.relabel([40, 41], "N")
    text = printed(study).text
    assert all(words in text for words in ("0 Normal", "1 Mixed", "2 Noise", "A class of noise"))
    edits.mark_beats_as_noise(study, np.flatnonzero(study.beats.classes == 2))
    assert "A class of noise" not in printed(study).text
