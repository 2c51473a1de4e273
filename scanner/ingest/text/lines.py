"""Reads lines of samples as they arrive. They are laid out as in a text file, with a column for each lead."""

import codecs
import io
from collections.abc import Sequence

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.text import find_encoding
from scanner.core.types import Array
from scanner.ingest.leads import ChannelSamples, assemble, check_rate
from scanner.ingest.recording import Recording
from scanner.ingest.source import Contents
from scanner.ingest.text.columns import column_roles
from scanner.ingest.text.dialects.table import read_head
from scanner.ingest.text.rows import RowReader
from scanner.ingest.text.sample_table import table_channels
from scanner.ingest.text.spool import Spool, measurable

NAME = "standard input"
HEAD_S = 2.0  # the columns, and the size of unknown units, are judged from this much
_ENCODING_BYTES = 64
_LONGEST_LINE = 1 << 16


class SampleLines:
    """Each line is one sample at `fs`; a time column is passed over. `recording` is set by the first rows."""

    def __init__(self, fs: float, units: str | None = None, wanted: Sequence[str] = ()) -> None:
        check_rate(fs, "The rate given")
        self.recording: Recording | None = None
        self._fs, self._units, self._wanted = fs, units, wanted
        self._first_bytes = b""
        self._decoder: io.IncrementalNewlineDecoder | None = None
        self._text = ""
        self._reader: RowReader | None = None

    def take(self, data: bytes, last: bool = False) -> Array | None:
        """The mV, shaped (leads, n), of the lines that `data` completes; None if there are none yet."""
        self._text += self._decoded(data, last)
        whole, _, rest = (self._text.removesuffix("\n"), "", "") if last else self._text.rpartition("\n")
        if len(rest) > _LONGEST_LINE:
            raise ScannerError(f"The {NAME} is not lines of samples: it has no line ends.")
        if self._reader is None:
            if not last and whole.count("\n") < HEAD_S * self._fs:
                return None
            values = self._begin(whole.split("\n"))
        elif rest == self._text:
            return None
        else:
            values = self._reader.rows(whole)[1]
        self._text = rest
        assert self.recording is not None and isinstance(self.recording.samples, ChannelSamples)
        values = measurable(values)
        return np.array(
            [(values[:, c.column] - c.baseline) * c.scale for c in self.recording.samples.channels],
            np.float32,
        )

    def _decoded(self, data: bytes, last: bool) -> str:
        if self._decoder is None:
            self._first_bytes += data
            if len(self._first_bytes) < _ENCODING_BYTES and not last:
                return ""
            data = self._first_bytes
            decoder = codecs.getincrementaldecoder(find_encoding(data))(errors="replace")
            self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        return self._decoder.decode(data, last)

    def _begin(self, lines: list[str]) -> Array:
        head = read_head(lines)
        if head is None:
            raise ScannerError(f"The {NAME} holds no lines of samples.")
        roles = column_roles(head.layout, f"The {NAME}", self._wanted)
        if roles.packed:
            raise ScannerError(f"The {NAME} has several samples of one lead on each line. Send one a line.")
        self._reader = RowReader(head.layout, roles.signals, roles.time)
        values = self._reader.rows("\n".join(lines[head.layout.first_line :]))[1]
        spool = Spool(len(roles.signals))
        spool.append(values)
        channels = table_channels(head, roles, spool, self._fs, spool.length)
        contents = Contents(channels, NAME, patient=head.facts.patient, mostly_ecg=True)
        self.recording = assemble(contents, f"The {NAME}", self._units, self._wanted)
        return values
