"""The summary in prose. It is written from the figures as shown, so it follows an override too."""

from scanner.report.figures import ECTOPY, MARK, Figures
from scanner.report.subject import Subject
from scanner.report.wording import listed


def write_narrative(subject: Subject, figures: Figures) -> str:
    """What was found, gravest first; then what was looked for in vain; then what could not be measured."""
    story = _Story(figures)
    story.opening()
    story.fibrillation()
    story.pauses(subject.findings.criteria.pause_s)
    story.ectopy("v", "ventricular")
    story.af()
    story.st(subject.findings.lead_names)
    story.ectopy("s", "supraventricular")
    story.pacing()
    return story.told()


class _Story:
    def __init__(self, figures: Figures) -> None:
        self._figures = figures
        self._sentences: list[str] = []
        self._absent: list[str] = []
        self._unmeasured: dict[str, list[str]] = {}

    def __getitem__(self, key: str) -> str:
        return self._figures[key].shown

    def _has(self, key: str) -> bool:
        return self._figures[key].present

    def _count(self, key: str, noun: str) -> str:
        return f"{self[key]} {noun}{'s' * (self[key].removesuffix(MARK) != '1')}"

    def _longest(self, key: str, count_key: str) -> str:
        return f", {'lasting' if self[count_key] == '1' else 'the longest'} {self[key]}" * self._has(key)

    def _found(self, key: str, name: str) -> bool:
        """Whether there is something to tell. If not, the name joins the absent or the unmeasured."""
        figure = self._figures[key]
        if figure.missing:
            self._unmeasured.setdefault(figure.reason, []).append(name)
        elif not figure.present:
            self._absent.append(name + MARK * (figure.override is not None))
        return figure.present

    def opening(self) -> None:
        self._sentences.append(
            f"Of {self['duration']} recorded, {self['analysable.share']} could be analysed, "
            f"with {self._count('beats', 'beat')}."
        )
        if self._found("rate.mean", "heart rate"):
            extremes = f", ranging from {self['rate.lowest']} to {self['rate.highest']}"
            known = self._has("rate.lowest") and self._has("rate.highest")
            known &= self["rate.lowest"] != self["rate.highest"]
            self._sentences.append(f"The mean rate was {self['rate.mean']}{extremes * known}.")

    def fibrillation(self) -> None:
        if self._found("vf.count", "ventricular fibrillation"):
            longest = self._longest("vf.worst", "vf.count")
            episodes = self._count("vf.count", "episode")
            self._sentences.append(f"Ventricular flutter or fibrillation: {episodes}{longest}.")

    def pauses(self, limit_s: float) -> None:
        if self._found("pauses", f"pauses of {limit_s:g} s or more"):
            asystole = f", {self['asystole.count']} classed as asystole" * self._has("asystole.count")
            self._sentences.append(
                f"{self._count('pauses', 'pause')} of {limit_s:g} s or more{asystole}; "
                f"{'it' if self['pauses'] == '1' else 'the longest'} lasted {self['pauses.longest']}."
            )

    def ectopy(self, prefix: str, name: str) -> None:
        _, couplet, fast = ECTOPY[prefix]
        nouns = {f"{couplet}.count": "couplet", f"{prefix}.runs": "run"}
        groups = [self._count(key, noun) for key, noun in nouns.items() if self._has(key)]
        if groups or self._has(f"{fast}.count") or self._found(f"{prefix}.beats", f"{name} ectopy"):
            text = f"{self._count(f'{prefix}.beats', f'{name} beat')} ({self[f'{prefix}.burden']})"
            text += f", with {listed(groups)}" if groups else ", all single"
            if self._found(f"{fast}.count", fast.upper()):
                sustained = f" ({self[f'{fast}.sustained']} sustained)" * self._has(f"{fast}.sustained")
                text += f", including {self[f'{fast}.count']} of {fast.upper()}{sustained}"
            if self._has(f"{prefix}.runs") and self._has(f"{prefix}.longest"):
                text += f"; longest run {self[f'{prefix}.longest']}, fastest {self[f'{prefix}.fastest']}"
            self._sentences.append(text + ".")

    def af(self) -> None:
        if self._has("af.burden") or self._found("af.count", "atrial fibrillation"):
            longest = self._longest("af.longest", "af.count")
            rate = f", at a mean of {self['af.rate']}" * self._has("af.rate")
            self._sentences.append(
                f"Atrial fibrillation took {self['af.burden']} of the analysable time{rate}, "
                f"in {self._count('af.count', 'episode')}{longest}."
            )

    def st(self, lead_names: tuple[str, ...]) -> None:
        quiet = []
        for slot, name in enumerate(lead_names):
            if self[f"st.{slot}"] == "no episode":
                quiet.append(name)
            elif self._found(f"st.{slot}", f"ST deviation in {name}"):
                self._sentences.append(f"ST in {name}: {self[f'st.{slot}']}.")
        if quiet:
            self._absent.append(f"ST episodes in {listed(quiet, 'or')}")

    def pacing(self) -> None:
        if self._has("paced"):
            self._sentences.append(f"{self._count('paced', 'paced beat')} ({self['paced.burden']}).")

    def told(self) -> str:
        absent = [f"Not found in the analysable time: {', '.join(self._absent)}."] * bool(self._absent)
        unmeasured = [f"Not measured ({why}): {', '.join(names)}." for why, names in self._unmeasured.items()]
        return " ".join([*self._sentences, *absent, *unmeasured])
