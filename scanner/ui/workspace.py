"""Everything that the window shows of one open study."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction, QFocusEvent, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from scanner.study.study import Study
from scanner.ui import beat_keys, settings, shortcuts, stretch_keys, study_bars, widgets, worn_keys
from scanner.ui.common import unsettled, worn
from scanner.ui.common.controls import Splitter
from scanner.ui.dialogs.export import FORMATS, ExportDialog
from scanner.ui.dialogs.study_dialogs import GoToDialog, PatientDialog, WornDialog
from scanner.ui.edit_notice import EditNotice
from scanner.ui.loupe.facts import Overlays
from scanner.ui.loupe.loupes import HeldLoupe
from scanner.ui.main_view import ReviewView
from scanner.ui.naming import whose
from scanner.ui.overview.trend_view import TrendView
from scanner.ui.page.commands import PageCommands
from scanner.ui.page.options import PageOptions
from scanner.ui.page.view import PageView
from scanner.ui.session import Session
from scanner.ui.warming import KernelWarmer

# Each view but the review is imported and built when it is first shown.
PANES = {
    "classes": ("scanner.ui.classes.pane", "ClassesPane"),
    "overview": ("scanner.ui.overview.pane", "OverviewPane"),
    "intervals": ("scanner.ui.intervals.pane", "IntervalsPane"),
    "diary": ("scanner.ui.diary.pane", "DiaryPane"),
    "report": ("scanner.ui.report.editor", "ReportEditor"),
    "history": ("scanner.ui.history.pane", "HistoryPane"),
    "strips": ("scanner.ui.event_grid.pane", "EventGridPane"),
    "superimpose": ("scanner.ui.superimposition.pane", "SuperimpositionPane"),
}
VIEWS = ("review", *PANES)
VIEWS_WITH_STRIP = ("classes", "overview", "intervals", "diary", "superimpose")
NO_ECG = "No ECG was found in this recording, so nothing was analysed. If you see one, set its hook-up."
STRIP_S = 10
STRIP_PX = 150
# Away from the review, these keys are left to the lists and grids there.
REVIEW_ONLY = {
    "next_page",
    "previous_page",
    "first_page",
    "last_page",
    "auto_page",
    "shorter_page",
    "longer_page",
    "start_here",
    "end_here",
    "split",
    "join",
}


class Workspace(QWidget):
    copy_wanted = Signal()  # of a read-only study, to edit

    def __init__(self, study: Study, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        study.operator = settings.text("operator", study.operator)
        self.session = session = Session(study, self)
        overlays = Overlays(study)
        self.review = ReviewView(session, overlays)
        self.strip = PageView(session, replace(self.review.controls.options, span_s=STRIP_S))
        self.status = study_bars.StatusLine(session)
        self.read_only = study_bars.Banner("Edit a copy…")
        self.refusal = study_bars.Banner("Dismiss")
        self.doubts = study_bars.Banner("Dismiss")
        self.no_ecg = study_bars.Banner(shortcuts.SHORTCUTS["worn"].text)
        self.unsettled = widgets.tool(
            tip="Possible pauses and possible VT, which are in no figure. Go to the first"
        )
        self.unsettled.setProperty("role", "unsettled")
        self.tabs = widgets.mouse_only(QTabBar(expanding=False, usesScrollButtons=False))
        self.who = widgets.ElidedLabel(role="heading")
        self.facts = widgets.ElidedLabel(role="muted")
        self._panes: dict[str, Any] = {"review": self.review}
        self._stack = QStackedWidget()
        self._splitter = Splitter(Qt.Orientation.Vertical, handleWidth=1)
        self._opened = False
        self._warming = KernelWarmer(session)

        self.paging = PageCommands(session, lambda: self.page, self.review.controls, self)
        self._signal_commands = beat_keys.install(session, self, self.review.table.event_is_noise)
        self._signal_commands |= self.paging.commands
        self._signal_commands |= stretch_keys.install(session, self, lambda: self.page.pointed_lead)
        self._signal_commands["workings"] = shortcuts.action("workings", self, self._switch_workings)
        self._signal_commands |= worn_keys.install(session, self, self._pointed_s)
        self._signal_commands["loupe"] = shortcuts.action("loupe", self, self._hold_loupe)
        self._signal_commands["look_alikes"] = shortcuts.action("look_alikes", self, self.status.offer.accept)
        self.commands = self._signal_commands | self.review.table.commands | self._study_commands()
        self.commands |= self.review.table.finish.commands
        self.addActions(list(self.review.table.finish.commands.values()))  # they work in every view
        self.commands["pin_loupe"].setCheckable(True)
        self.review.add_tools(self.commands)
        self._lay_out()
        self.held_loupe = HeldLoupe(session, overlays, self)
        self.notice = EditNotice(session, self._splitter, self)
        self._connect()
        self._restore_layout()
        self._describe()
        self.doubts.say("\n".join(study.recording.warnings))
        self._switch()

    def _study_commands(self) -> dict[str, QAction]:
        runs: dict[str, Callable[[], object]] = {
            "undo": partial(self._take_back, "undo"),
            "redo": partial(self._take_back, "redo"),
            "go_to": lambda: GoToDialog(self.session, self).open(),
            "patient": lambda: PatientDialog(self.session, self).open(),
            "worn": lambda: WornDialog(self.session, self).open(),
            "mistakes": lambda: self.show_view("classes").open_mistakes(),
            "dismissed": lambda: self.show_view("strips").open_kind("dismissed"),
            "criteria": self._edit_criteria,
            "pin_loupe": lambda: self.pin_loupe(self.commands["pin_loupe"].isChecked()),
            "export_pdf": lambda: self.show_view("report").export_pdf(),
            "export_dicom": lambda: self.show_view("report").export_dicom(),
            "ready": self._switch_ready,
            "sign": lambda: self.show_view("report").sign_or_amend(),
            "amend": lambda: self.show_view("report").sign_or_amend(),
            "print": lambda: self.show_view("report").print_report(),
            **{f"export_{format}": partial(self._export, format) for format in FORMATS},
            **{f"view_{name}": partial(self.show_view, name) for name in VIEWS},
        }
        return {name: shortcuts.action(name, self, run) for name, run in runs.items()}

    def _lay_out(self) -> None:
        for number, name in enumerate(VIEWS):
            self.tabs.addTab(shortcuts.SHORTCUTS[f"view_{name}"].text)
            self.tabs.setTabToolTip(number, shortcuts.tooltip(f"view_{name}"))
        header = QFrame()
        header.setProperty("role", "bar")
        row = QHBoxLayout(header)
        row.setContentsMargins(0, 0, 6, 0)
        row.setSpacing(10)
        row.addWidget(self.tabs)
        row.addWidget(self.unsettled)
        row.addStretch()
        row.addWidget(self.who)
        row.addWidget(self.facts)
        for name, text in (("patient", "Patient…"), ("undo", "↶ Undo"), ("redo", "↷ Redo")):
            row.addWidget(widgets.tool(text, command=self.commands[name]))
        self._stack.addWidget(self.review)
        self._splitter.addWidget(self._stack)
        self._splitter.addWidget(self.strip)
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setCollapsible(0, False)
        self._splitter.setSizes([3 * STRIP_PX, STRIP_PX])
        column = widgets.flush(QVBoxLayout(self))
        for part in (header, self.read_only, self.no_ecg, self.doubts):
            column.addWidget(part)
        column.addWidget(self._splitter, 1)
        column.addWidget(self.refusal)
        column.addWidget(self.status)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _connect(self) -> None:
        session, review = self.session, self.review
        for name in shortcuts.NAVIGATION:
            self.commands[name].triggered.connect(session.pointer.rest)
        self.tabs.currentChanged.connect(self._switch)
        session.changed.connect(self._describe)
        session.page_wanted.connect(self.commands["view_review"].trigger)
        session.refused.connect(self._refuse)
        self.refusal.button.clicked.connect(self.refusal.hide)
        self.doubts.button.clicked.connect(self.doubts.hide)
        self.read_only.button.clicked.connect(self._unlock)
        self.no_ecg.button.clicked.connect(self.commands["worn"].trigger)
        self.unsettled.clicked.connect(self._show_unsettled)
        review.controls.changed.connect(self._set_strip_options)
        review.loupe.unpin_wanted.connect(self.commands["pin_loupe"].trigger)
        review.loupe.glass.menu_wanted.connect(self._offer_menu)
        review.table.strips_wanted.connect(self._show_strips)
        review.table.finish.labels_wanted.connect(self.commands["mistakes"].trigger)
        review.classes.open_class.connect(self._open_class)
        for view in (review.page, self.strip):
            view.pointer_moved.connect(self._pointer_moved)
            view.magnify_wanted.connect(self._magnify)
            view.menu_wanted.connect(self._offer_menu)

    @property
    def view_name(self) -> str:
        return VIEWS[self.tabs.currentIndex()]

    @property
    def page(self) -> PageView:
        """The page in front."""
        return self.review.page if self.view_name == "review" else self.strip

    def show_view(self, name: str) -> Any:
        self.tabs.setCurrentIndex(VIEWS.index(name))
        return self._panes[name]

    def _switch(self) -> None:
        name = self.view_name
        if name not in self._panes:
            module, maker = PANES[name]
            self._panes[name] = getattr(import_module(module), maker)(self.session)
            self._stack.addWidget(self._panes[name])
        self.paging.stop_paging()
        self.session.pointer.rest()
        self.strip.setVisible(name in VIEWS_WITH_STRIP)
        from_review = self._stack.currentWidget() is self.review
        self._stack.setCurrentWidget(self._panes[name])
        if name == "strips" and from_review:
            self._panes[name].open_kind(self.review.table.listed_kind, self.session.current_event)
        self.session.page_only = reviewing = name == "review"
        self.notice.lie_over(self.review.overview if reviewing else self._splitter)  # clear of the page
        for key, command in self._signal_commands.items():
            command.setEnabled(reviewing or (name in VIEWS_WITH_STRIP and key not in REVIEW_ONLY))
        for key, command in self.review.table.commands.items():
            command.setEnabled(reviewing or (name in VIEWS_WITH_STRIP and key == "add_strip"))
        self.commands["pin_loupe"].setEnabled(reviewing)
        if reviewing:
            self.setFocus()

    def _describe(self) -> None:
        study = self.session.study
        self.who.setText(whose(study.patient, study.recording.name, study.recording.simulated))
        self.facts.setText(study_bars.facts_of(self.session))
        self.read_only.say(study.read_only_reason)
        self._describe_state()
        self.no_ecg.say(NO_ECG if worn.holds_no_ecg(study.findings) else "")
        self.unsettled.setText(unsettled.count_in_words(self.session.unsettled))
        self.unsettled.setVisible(bool(self.unsettled.text()))
        self.refusal.hide()
        for name, possible, text in (
            ("undo", study.can_undo, study.undo_text),
            ("redo", study.can_redo, study.redo_text),
        ):
            self.commands[name].setEnabled(possible)
            self.commands[name].setToolTip(
                widgets.plain_tip(f"{shortcuts.tooltip(name)}\n{text or ''}".strip())
            )

    def _describe_state(self) -> None:
        study = self.session.study
        signed, writable = study.signature is not None, not study.file_refusal
        self.read_only.button.setText("Amend…" if signed and writable else "Edit a copy…")
        for name in ("ready", "sign", "amend"):
            self.commands[name].setEnabled(writable and signed == (name == "amend"))

    def _unlock(self) -> None:
        (self.commands["amend"].trigger if self.commands["amend"].isEnabled() else self.copy_wanted.emit)()

    def _switch_ready(self) -> None:
        from scanner.ui.report.signing import switch_ready

        switch_ready(self.session)

    def _refuse(self, reason: str) -> None:
        self._describe()
        self.status.refresh(refused=True)
        self.status.say("Nothing was changed")
        self.refusal.say(f"Not done. {reason}")

    def _take_back(self, verb: str) -> None:
        if self.session.apply(Study.undo if verb == "undo" else Study.redo):
            self.session.notify(self.session.study.history[-1].text)

    def _edit_criteria(self) -> None:
        from scanner.ui.criteria.dialog import CriteriaDialog

        CriteriaDialog(self.session, self).open()

    def _export(self, format: str) -> None:
        ExportDialog(self.session, format, self).open()

    def _pointed_s(self) -> float | None:
        """The time under the pointer, on the signal or on an overview."""
        times = (self.session.pointer_s, *(view.pointed_s for view in self.findChildren(TrendView)))
        return next((time_s for time_s in times if time_s is not None), None)

    def _show_unsettled(self) -> None:
        self.show_view("review").table.walk.first_unsettled()

    def _show_strips(self, command: str) -> None:
        strips = self.show_view("strips")
        if command:
            strips.commands[command].trigger()

    def _switch_workings(self) -> None:
        self.review.loupe.switches["workings"].toggle()
        self.held_loupe.update()
        if not (self.review.loupe.isVisible() or self.held_loupe.isVisible()):
            shown = "shows" if self.review.loupe.glass.shows["workings"] else "hides"
            self.session.notify(f"The magnifying glass now {shown} triangles and bits")

    def _open_class(self, number: int) -> None:
        self.show_view("classes").open_class(number)

    def _set_strip_options(self, options: PageOptions) -> None:
        self.strip.set_options(replace(options, span_s=STRIP_S))

    def _offer_menu(self, place: QPoint) -> None:
        self.paging.offer_menu(self.commands, place)

    def _hold_loupe(self) -> None:
        self.held_loupe.hold(self.page, like=self.review.loupe.glass)

    def _pointer_moved(self) -> None:
        self.held_loupe.follow()

    def _magnify(self) -> None:
        self.show_view("review")
        self.pin_loupe(True)

    def pin_loupe(self, pinned: bool) -> None:
        self.held_loupe.release()
        if pinned and self.session.pointer_s is not None and self.review.loupe.isHidden():
            beat = self.session.beat_near(self.session.pointer_s, 0.5)
            self.session.go_to(
                self.session.pointer_s if beat is None else self.session.study.beats.times[beat]
            )
        self.commands["pin_loupe"].setChecked(pinned)
        self.review.loupe.setVisible(pinned)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Nothing here shows the focus, and Qt would repaint every view each time that a dialog closes."""

    focusOutEvent = focusInEvent

    def showEvent(self, event: QShowEvent) -> None:
        self.window().windowHandle().installEventFilter(self.session.pointer)
        if not self._opened:
            self._opened = True
            self.review.table.walk.begin()
            self._warming.start()

    def _splitters(self) -> dict[str, QSplitter]:
        review = self.review
        return {
            "strip": self._splitter,
            "review": review.splitter,
            "loupe": review.stack,
        }

    def _restore_layout(self) -> None:
        for name, splitter in self._splitters().items():
            splitter.restoreState(settings.layout(name))
        self.pin_loupe(settings.choice("layout/pinned", (True, False), False))

    def finish(self) -> None:
        """Remember the layout, store any text that is still being typed, and let go of the study."""
        store = settings.store()
        for name, splitter in self._splitters().items():
            store.setValue(f"layout/{name}", splitter.saveState())
        store.setValue("layout/pinned", not self.review.loupe.isHidden())
        self.paging.stop_paging()
        self.held_loupe.release()
        if "report" in self._panes:
            self._panes["report"].finish()
        self.status.offer.withdraw()
        self._warming.stop()
        self.hide()
        self.session.close()
