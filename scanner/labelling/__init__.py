"""Class, family, QRS, P wave and timing to beat labels.

Schluter, "The Design and Evaluation of a Bedside Cardiac Arrhythmia Monitor" (1981), chapter 6, labels a
family by its mean prematurity, its width and its count, and a beat by its family. It departs from that:

- Networks take the place of the rules, with those same measures among their inputs.
- The P waves are among them too, which is how an aberrant PAC is told from a PVC.
- Each beat is labelled for itself. Its family and its class only vote.
- The beats after a beat count as much as those before it, so that a whole run can be S.
"""
