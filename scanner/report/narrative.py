"""The summary in prose. It is written from the figures as shown, so it follows an override too."""

import re

from scanner.core.clock import format_duration
from scanner.measure.av_conduction import Pr, PWaveTime
from scanner.measure.missing import Missing
from scanner.measure.rate_range import Rate
from scanner.report.figures import ECTOPY, Figures, grade, pause_limit
from scanner.report.pacing_figures import MODE_NAMES, by_shape_alone
from scanner.report.prose import Prose
from scanner.report.subject import Subject
from scanner.report.wording import NO_ECG_FOUND, NO_EPISODE, in_a_sentence, listed, possible_events
from scanner.rhythm.events import (
    BLOCKS,
    KIND_NAMES,
    PACEMAKER_FAULTS,
    POSSIBLE_KINDS,
    S_KINDS,
    SILENCES,
    ST_KINDS,
    V_KINDS,
)

_MOSTLY_SEEN_PCT = 90
_MOST_NOTES = 3


def write_narrative(subject: Subject, figures: Figures) -> str:
    """Three paragraphs: the rhythm; what was found, gravest first; what was not found, seen or looked for."""
    summary = subject.summary
    if not summary.coverage.holds_ecg:
        return NO_ECG_FOUND
    story = _Story(figures, summary.unsettled, summary.brief_rhythms)
    criteria = subject.findings.criteria
    story.opening(summary.coverage.unworn_s)
    story.fibrillation()
    story.block()
    story.pauses(pause_limit(subject))
    story.ectopy("v", "ventricular")
    story.af()
    story.st(subject.findings.lead_names)
    story.ectopy("s", "supraventricular")
    story.junctional()
    story.slow_and_fast(summary.rate, criteria.bradycardia_bpm, criteria.rate_min_s)
    story.first_degree(summary.pr, criteria.block_1_pr_ms)
    story.intervals()
    story.blocked_pacs()
    if summary.has_pacing:
        story.pacing(by_shape_alone(subject))
        story.faults()
    elif by_shape_alone(subject):
        story.spikes()
    story.notes(subject)
    story.doubts()
    story.sight(summary.p_waves)
    return story.told()


class _Story(Prose):
    """Each method tells of one finding."""

    def _rates(self, key: str) -> str:
        low, mean, high = (self[f"{key}.{part}"] for part in ("lowest", "mean", "highest"))
        known = self._has(f"{key}.lowest") and self._has(f"{key}.highest") and low != high
        return mean + f" ({low.removesuffix('/min')} to {high.removesuffix('/min')})" * known

    def opening(self, unworn_s: float) -> None:
        if not self._figures["rhythm"].missing:
            self._opening.append(f"{self['rhythm']} predominated.")
        if self._found("rate.mean", "heart rate"):
            overall, noun = (
                self._rates("rate"),
                "Outside VF, the rate" if self._has("vf.count") else "The rate",
            )
            sinus = self._rates("sinus") if self._worth_telling("sinus.mean", "sinus rates") else overall
            self._opening.append(
                f"{noun} averaged {overall}{f', in sinus rhythm {sinus}' * (sinus != overall)}."
            )
        self._limits.append(f"Of {self['duration']} recorded, {self['analysable.share']} could be analysed.")
        if unworn_s:
            self._limits.append(f"The recorder was not worn for {format_duration(unworn_s)}.")

    def fibrillation(self) -> None:
        if self._found("vf.count", "ventricular fibrillation"):
            self._episodes("vf", self._longest("vf.worst", "vf.count"))

    def block(self) -> None:
        if self._figures["av_block_2.count"].missing and not self._has("av_block_3.count"):
            self._found("av_block_2.count", "AV block")
        elif not self._has("av_block_3.count") and not self._has("av_block_2.count"):
            if self._has("missed_beat.count"):  # a blocked P wave may hide in the T wave before it
                missed = self._count("missed_beat.count", "missed beat")
                self._say(
                    f"{missed} with no blocked P wave seen, which does not rule out AV block.", "missed_beat"
                )
            elif not self._brief.keys() & set(BLOCKS):
                self._found("av_block_2.count", "second- or third-degree AV block")
        else:
            if self._found("av_block_3.count", "third-degree AV block"):
                self._episodes("av_block_3", self._lasting("av_block_3"))
            if self._found("av_block_2.count", "second-degree AV block"):
                self._episodes("av_block_2", self._with(" ({})", "av_block_2.types"))

    def pauses(self, limit: str) -> None:
        """`limit` is such as "2 s or more", or "" where the count is not of just those."""
        limit = f" of {limit}" * bool(limit)
        if self._found("pauses", f"pauses{limit}"):
            single = self["pauses"] == "1"
            asystole = f", {'' if single else self['asystole.count'] + ' '}classed as asystole"
            self._say(
                f"{self._there('pauses', 'pause')}{limit}"
                f"{asystole * self._has('asystole.count')}; {'it' if single else 'the longest'} lasted "
                f"{self['pauses.longest']}{self._with(' ({})', 'pauses.longest.cause')}.",
                *SILENCES,
            )

    def ectopy(self, prefix: str, name: str) -> None:
        _, couplet, fast = ECTOPY[prefix]
        nouns = {f"{couplet}.count": "couplet", f"{prefix}.runs": "run"}
        groups = [self._count(key, noun) for key, noun in nouns.items() if self._has(key)]
        if groups or self._has(f"{fast}.count") or self._found(f"{prefix}.beats", f"{name} ectopy"):
            burden = ", ".join(filter(None, [grade(self._figures, prefix), self[f"{prefix}.burden"]]))
            text = f"{self._there(f'{prefix}.beats', f'{name} beat')} ({burden})"
            alone = ", all isolated" * (
                self[f"{prefix}.beats"] != "1" and (prefix == "s" or not self._unsettled)
            )
            text += f", with {listed(groups)}" if groups else alone
            single = self[f"{prefix}.runs"] == "1"
            if self._found(f"{fast}.count", fast.upper()):
                text += f" ({self._fast_runs(fast)})"
            if self._has(f"{prefix}.runs") and self._has(f"{prefix}.longest"):
                longest, fastest = self[f"{prefix}.longest"], self[f"{prefix}.fastest"]
                text += (
                    f" of {longest} at {fastest}"
                    if single
                    else f", the longest {longest}, the fastest {fastest}"
                )
            self._say(text + ".", *(V_KINDS if prefix == "v" else S_KINDS))

    def _fast_runs(self, kind: str) -> str:
        count, sustained = self[f"{kind}.count"], self[f"{kind}.sustained"]
        if not self._has(f"{kind}.sustained"):
            return f"{count} {'non-sustained ' * (kind == 'vt')}{kind.upper()}"
        return (
            f"{count} sustained {kind.upper()}"
            if count == sustained
            else f"{count} {kind.upper()}, {sustained} sustained"
        )

    def slow_and_fast(self, rate: Rate | Missing, slow_bpm: int, least_s: float) -> None:
        """A slow rate that never lasts as the criteria ask is no episode, but is bradycardia all the same."""
        for kind in ("bradycardia", "tachycardia"):
            if self._has(f"{kind}.count"):
                reached = re.search(r"(?:down|up) to .*", self[f"{kind}.worst"])
                which = ", " if self[f"{kind}.count"] == "1" else ", the worst "
                worst = which + reached[0].replace(", in ", " in ") if reached else ""
                self._say(f"{self._there(f'{kind}.count', 'episode')} of {kind}{worst}.", kind)
        lowest = rate if isinstance(rate, Missing) else rate.lowest
        if self._has("bradycardia.count") or isinstance(lowest, Missing):
            return
        if round(lowest.rate_bpm or 0) < slow_bpm:
            text = f"Bradycardia reached {self['rate.lowest']}, with no episode of {least_s:g} s or more."
            self._say(text, "bradycardia")

    def af(self) -> None:
        for kind in ("af", "flutter"):
            if self._has(f"{kind}.burden") or self._found(f"{kind}.count", KIND_NAMES[kind].lower()):
                facts = self._count(f"{kind}.count", "episode") + self._longest(
                    f"{kind}.longest", f"{kind}.count"
                )
                facts += self._with("; mean {}", f"{kind}.rate")
                if kind == "flutter":
                    facts += self._with(", {} conduction", "flutter.conduction")
                self._say(f"{KIND_NAMES[kind]} burden was {self[f'{kind}.burden']} ({facts}).", kind)

    def st(self, lead_names: tuple[str, ...]) -> None:
        quiet = []
        for slot, name in enumerate(lead_names):
            if self[f"st.{slot}"] == NO_EPISODE:
                quiet.append(name)
            elif self._found(f"st.{slot}", f"ST deviation in {name}"):
                self._say(f"ST in {name} showed {self[f'st.{slot}'].replace('; ', ' and ')}.", *ST_KINDS)
        if quiet:
            self._absent.append(f"ST episodes in {listed(quiet, 'or')}")

    def pacing(self, by_shape: bool) -> None:
        """It is part of the opening, since it bears on how all the rest is read."""
        text = f"{self._count('paced', 'paced beat')} ({self['paced.burden']})"
        if self._figures["paced.atrial"].missing:
            self._found("paced.atrial", "modes of pacing")
        if by_shape:
            unseen = "No beat looked paced, which does not rule pacing out"
            text = f"{text}, by shape alone" if self._has("paced") else unseen
        elif modes := [
            f"{mode} {self[f'paced.{mode}']}" for mode in MODE_NAMES if self._has(f"paced.{mode}")
        ]:
            text += f": {', '.join(modes)}"
        if not self._figures["paced"].missing:
            self._opening.append(f"{text}.")

    def spikes(self) -> None:
        if self._figures["paced.atrial"].missing:
            self._found("paced.atrial", "pacing spikes")

    def faults(self) -> None:
        names = {kind: in_a_sentence(KIND_NAMES[kind]) for kind in PACEMAKER_FAULTS}
        found = [
            f"{self._count(f'{kind}.count', 'episode')} of {name}"
            for kind, name in names.items()
            if self._found(f"{kind}.count", name)
        ]
        if found:
            self._say(f"Pacemaker faults: {listed(found)}.", *PACEMAKER_FAULTS)

    def notes(self, subject: Subject) -> None:
        """The operator's own events, and ST episodes that they added in a lead that cannot be measured."""
        events, summary = subject.findings.events, subject.summary
        blind = [
            name
            for name, st in zip(subject.findings.lead_names, summary.st, strict=True)
            if isinstance(st, Missing)
        ]
        own = [*events.of_kind("other"), *(e for e in events.of_kind(*ST_KINDS) if e.lead in blind)]
        told = [
            f"{e.note if e.kind == 'other' and e.note else KIND_NAMES[e.kind]} at {subject.when(e.start)}"
            for e in own[:_MOST_NOTES]
        ]
        more = f"; and {len(own) - len(told):,} more" * (len(own) > len(told))
        if told:
            self._say(f"Added by the operator: {'; '.join(told)}{more}.", "other", *ST_KINDS)

    def doubts(self) -> None:
        """It comes after all that it may leave open."""
        if self._unsettled:
            left_open = f"; not ruled out are {listed(self._not_ruled_out)}" * bool(self._not_ruled_out)
            text = f"Unsettled, and left out of these figures: {possible_events(self._unsettled)}{left_open}."
            self._say(text, *POSSIBLE_KINDS)
        elif self._figures["possible_pause.count"].missing:
            self._found("possible_pause.count", "possible pauses or VT in noise")

    def junctional(self) -> None:
        if self._worth_telling("junctional_rhythm.count", "junctional rhythm"):
            self._episodes("junctional_rhythm")

    def first_degree(self, pr: Pr | Missing, limit_ms: float) -> None:
        """A long PR that never lasts as the criteria ask is no episode, but is not called "not found"."""
        if self._has("av_block_1.count"):
            self._episodes("av_block_1", self._lasting("av_block_1"))
        elif not self._figures["av_block_2.count"].missing and (
            isinstance(pr, Missing) or pr.max_ms <= limit_ms
        ):
            self._found("av_block_1.count", "first-degree AV block")

    def intervals(self) -> None:
        names = {"pr": "PR", "qrs": "QRS", "qtc": "QTc"}
        if known := [f"{name} {self[key]}" for key, name in names.items() if self._found(key, name)]:
            self._opening.append(f"Median {listed(known)}.")

    def blocked_pacs(self) -> None:
        if self._worth_telling("blocked_pac.count", "blocked PACs"):
            self._say(f"{self._there('blocked_pac.count', 'blocked PAC')}.", "blocked_pac")

    def sight(self, seen: PWaveTime | Missing) -> None:
        """That no block was found holds only for the time in which P waves showed."""
        judged = not self._figures["av_block_2.count"].missing
        if judged and not isinstance(seen, Missing) and seen.seen_pct < _MOSTLY_SEEN_PCT:
            self._limits.append(
                f"AV block could be looked for in {self['p_waves.share']} of the analysable time."
            )
