"""The report before it has pages: figures, words and strips, with the operator's changes worked in."""

import re
from dataclasses import dataclass
from functools import cached_property

from scanner.core.words import count_of
from scanner.report.figures import DIARY, Figures, figures_of
from scanner.report.narrative import write_narrative
from scanner.report.review_status import ReviewStatus, review_status
from scanner.report.state import SECTIONS, TEXTS
from scanner.report.strip_choice import Strip, choose_strips
from scanner.report.subject import Subject
from scanner.rhythm.events import Event

TITLE = "Holter ECG report"
_NAMED_CHANGES = 3
_OF_PAUSES = ("pause.worst", "asystole.worst", "pauses.longest.at")
_CAUSE = re.compile(r",? (in|after|sinus) [^†]*")
_RUN = re.compile(r"(?:in an? )?([VS] run)(?: peak)?")


def _moved(key: str, then: str, now: str) -> bool:
    """Older releases told less of a pause's cause and of a run's peak, and words kept then still hold."""
    if key == "rate.highest.at":
        return _RUN.sub(r"\1", then) != _RUN.sub(r"\1", now)
    return _CAUSE.sub("", then) != _CAUSE.sub("", now) if key in _OF_PAUSES else then != now


@dataclass(frozen=True, eq=False)
class Document:
    subject: Subject

    @cached_property
    def figures(self) -> Figures:
        return figures_of(self.subject)

    @cached_property
    def strips(self) -> list[Strip]:
        return choose_strips(self.subject)

    @cached_property
    def review(self) -> ReviewStatus:
        return review_status(self.subject)

    def shows(self, section: str) -> bool:
        return section not in self.subject.state.hidden

    def prints(self, section: str) -> bool:
        """Whether it is switched on, and the recording has anything for it."""
        summary = self.subject.summary
        if not summary.coverage.holds_ecg:
            return section == "strips" and self.shows(section)
        has = {"pacing": summary.has_pacing, "comparison": self.subject.state.earlier is not None}
        return self.shows(section) and has.get(section, True)

    def automatic_text(self, key: str) -> str:
        if key == "narrative":
            return write_narrative(self.subject, self.figures)
        return TITLE if key == "title" else ""

    def text(self, key: str) -> str:
        """One of `state.TEXTS`, or the note under one of `state.SECTIONS`."""
        words = self.subject.state.texts.get(key)
        return words.text if words else self.automatic_text(key)

    def snapshot(self) -> dict[str, str]:
        """The figures as shown, to be kept with the operator's words."""
        return {key: figure.shown for key, figure in self.figures.items() if not key.startswith(DIARY)}

    def changes_since(self, key: str) -> str:
        """How the figures have moved since the operator wrote a text; "" if they have not."""
        words = self.subject.state.texts.get(key)
        then, now = words.figures if words else {}, self.snapshot()
        changes = [
            f"{self.figures[name].label} was {then[name] or 'absent'}, now {now[name] or 'absent'}"
            for name in now
            if _moved(name, then.get(name, now[name]), now[name])
        ]
        more = [f"and {len(changes) - _NAMED_CHANGES} more"] * (len(changes) > _NAMED_CHANGES)
        return "; ".join(changes[:_NAMED_CHANGES] + more)

    def outdated_overrides(self) -> dict[str, str]:
        """By key, how each overridden figure has moved since it was overridden."""
        return {
            key: f"{figure.label} was {own.computed or 'absent'}, now {figure.computed or 'absent'}"
            for key, own in self.subject.state.overrides.items()
            if (figure := self.figures.get(key)) and _moved(key, own.computed, figure.computed)
        }

    def stale_parts(self) -> list[str]:
        """The names of all that the operator wrote and should read again."""
        names = TEXTS | {
            key: f'the note under "{title}"' for key, title in SECTIONS.items() if self.prints(key)
        }
        counts = {
            "caption": sum(strip.stale for strip in self.strips) * self.shows("strips"),
            "override": len(self.outdated_overrides()),
        }
        texts = [name for key, name in names.items() if self.changes_since(key)]
        return texts + [count_of(count, noun) for noun, count in counts.items() if count]

    def strip_of(self, event: Event | None) -> str:
        """The anchor of the strip that shows an event; "" if there is none."""
        return next((strip.id for strip in self.strips if event and strip.documents(event)), "")
