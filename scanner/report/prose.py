"""Gathers sentences about the figures, and sets them in order. `narrative` says what is to be told."""

from collections.abc import Mapping

from scanner.core.clock import format_duration
from scanner.report.figures import MARK, Figures
from scanner.report.wording import in_a_sentence, listed, not_measured
from scanner.rhythm.events import KIND_NAMES, KINDS

_NOT_LOOKED_FOR = (
    "Not looked for: axis, pre-excitation, hypertrophy and infarction, which need a resting ECG."
)
# While any event is unsettled, none of these figures may be called absent.
_IN_DOUBT = ("vf.count", "pauses", "v.beats", "vt.count")


class Prose:
    def __init__(self, figures: Figures, unsettled: Mapping[str, int], brief: Mapping[str, float]) -> None:
        """`brief` has the seconds, by kind, in a rhythm that never made an episode."""
        self._figures, self._unsettled, self._brief = figures, unsettled, brief
        self._limits: list[str] = []
        self._sentences: list[tuple[int, str]] = []  # each with its rank
        self._opening: list[str] = []
        self._absent: list[str] = []
        self._not_ruled_out: list[str] = []
        self._unmeasured: dict[str, list[str]] = {}

    def __getitem__(self, key: str) -> str:
        return self._figures[key].shown

    def _has(self, key: str) -> bool:
        return self._figures[key].present

    def _say(self, text: str, *kinds: str) -> None:
        """A sentence ranks as the gravest of these kinds that was found; with none, it comes last."""
        found = [KINDS.index(kind) for kind in kinds if self._has(f"{kind}.count")]
        self._sentences.append((min(found, default=len(KINDS)), text))

    def _count(self, key: str, noun: str) -> str:
        return f"{self[key]} {noun}{'s' * (self[key].removesuffix(MARK) != '1')}"

    def _there(self, key: str, noun: str) -> str:
        return f"There {'was' if self[key].removesuffix(MARK) == '1' else 'were'} {self._count(key, noun)}"

    def _longest(self, key: str, count_key: str) -> str:
        return f", {'lasting' if self[count_key] == '1' else 'the longest'} {self[key]}" * self._has(key)

    def _found(self, key: str, name: str) -> bool:
        """Whether there is something to tell. If not, the name joins the absent or the unmeasured."""
        figure = self._figures[key]
        if not figure.present and key.removesuffix(".count") in self._brief:
            return False
        if figure.missing:
            self._unmeasured.setdefault(figure.reason, []).append(name)
        elif not figure.present:
            names = self._not_ruled_out if self._unsettled and key in _IN_DOUBT else self._absent
            names.append(name + MARK * (figure.override is not None))
        return figure.present

    def _worth_telling(self, key: str, name: str) -> bool:
        """Like `_found`, for what is too slight to be named among the absent."""
        return self._found(key, name) if self._figures[key].missing else self._has(key)

    def _times(self, kind: str) -> str:
        return {"1": "once", "2": "twice"}.get(self[f"{kind}.count"], f"{self[f'{kind}.count']} times")

    def _lasting(self, kind: str) -> str:
        return self._with(", lasting {}" if self[f"{kind}.count"] == "1" else ", {} in all", f"{kind}.total")

    def _with(self, words: str, key: str) -> str:
        return words.format(self[key]) * self._has(key)

    def _episodes(self, kind: str, more: str = "") -> None:
        self._say(f"{KIND_NAMES[kind]} occurred {self._times(kind)}{more}.", kind)

    def told(self) -> str:
        absent = [f"Not found in the analysable time: {', '.join(self._absent)}."] * bool(self._absent)
        ranked = [text for _, text in sorted(self._sentences, key=lambda sentence: sentence[0])]
        spells = [
            f"{in_a_sentence(KIND_NAMES[kind])} ({format_duration(total_s)} in all)"
            for kind, total_s in self._brief.items()
            if not self._has(f"{kind}.count")
        ]
        ranked += [f"Too brief to count as an episode: {listed(spells)}."] * bool(spells)
        paragraphs = (
            self._opening,
            ranked,
            [*self._limits, *absent, *not_measured(self._unmeasured), _NOT_LOOKED_FOR],
        )
        return "\n".join(" ".join(sentences) for sentences in paragraphs if sentences)
