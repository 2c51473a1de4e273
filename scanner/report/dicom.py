"""The report as a DICOM Encapsulated PDF (PS3.3, section A.45.1), which is how a hospital files it."""

import hashlib
import io
import uuid
from datetime import date, datetime

from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import UID, EncapsulatedPDFStorage, ExplicitVRLittleEndian

from scanner.core.errors import ScannerError
from scanner.core.text import printable
from scanner.ingest.recording import Recording
from scanner.report.clinic import Clinic
from scanner.report.document import TITLE
from scanner.report.identity import without_identity
from scanner.report.pdf import Rendered
from scanner.study.storage.file_kinds import DICOM_WRITER
from scanner.version import __version__

_SHORT, _LONG = 16, 64  # bytes in a value of the types SH, and LO or PN
_HOLTER_STUDY = ("18754-2", "LN", "Ambulatory cardiac rhythm monitor (Holter) study")
_SEXES = {"m": "M", "male": "M", "f": "F", "female": "F", "o": "O", "other": "O"}


def encapsulated(
    report: Rendered, recording: Recording, clinic: Clinic, anonymous: bool, accession: str | None = None
) -> bytes:
    """The DICOM file. `accession` takes the place of the number in the patient's details.

    The versions of a study's report share a DICOM study. An anonymous one shares nothing with them.
    """
    if anonymous and accession:
        raise ScannerError("An accession number would identify the patient, so an anonymous report has none.")
    if report.details_changed:
        raise ScannerError(
            f"The patient's details or the start were changed after version {report.version} was signed, so "
            "DICOM could file it under another patient or date than it prints. Export it as PDF."
        )
    recording = without_identity(recording) if anonymous else recording
    patient, start = recording.patient, recording.start if recording.date_known else None
    made = report.signature.time if report.signature else datetime.now().astimezone()
    data = Dataset()
    data.SpecificCharacterSet = "ISO_IR 192"
    data.SOPClassUID = EncapsulatedPDFStorage
    data.PatientName = _person(patient.name)
    data.PatientID = _code(patient.id, "patient ID", _LONG)
    data.PatientBirthDate = _date(patient.birth_date)
    data.PatientSex = _SEXES.get(patient.sex.strip().lower(), "")
    data.AccessionNumber = _code(
        patient.accession if accession is None else accession, "accession number", _SHORT
    )
    data.ReferringPhysicianName = _person(patient.physician)
    data.StudyDate, data.StudyTime = _date(start), f"{start:%H%M%S}" if start else ""
    data.AcquisitionDateTime = data.StudyDate + data.StudyTime
    data.ContentDate, data.ContentTime = ("", "") if anonymous else (_date(made), f"{made:%H%M%S}")
    data.StudyID, data.SeriesNumber, data.InstanceNumber = "1", 1, report.version
    data.StudyDescription, data.SeriesDescription, data.DocumentTitle = "Holter ECG", TITLE, TITLE
    data.Modality, data.ConversionType = "ECG", "WSD"
    data.Manufacturer, data.SoftwareVersions = "Holter Scanner", __version__
    if clinic.name:
        data.InstitutionName = _cut(clinic.name, _LONG)
    data.ConceptNameCodeSequence = [concept := Dataset()]
    concept.CodeValue, concept.CodingSchemeDesignator, concept.CodeMeaning = _HOLTER_STUDY
    data.VerificationFlag = "VERIFIED" if report.signature else "UNVERIFIED"
    data.BurnedInAnnotation = "NO" if anonymous else "YES"
    data.MIMETypeOfEncapsulatedDocument = "application/pdf"
    data.EncapsulatedDocument = report.pdf + b"\0" * (len(report.pdf) % 2)
    data.EncapsulatedDocumentLength = len(report.pdf)

    first_mv = recording.read(0, min(recording.length, 1 << 14), range(len(recording.leads)))
    known_as = (
        patient.id,
        patient.name,
        patient.birth_date,
        data.AccessionNumber,
        data.AcquisitionDateTime,
        recording.length,
        first_mv.tobytes(),
    )
    data.StudyInstanceUID = _uid(uuid.uuid4() if anonymous else known_as)
    data.SeriesInstanceUID = _uid(data.StudyInstanceUID, "series", report.version)
    data.SOPInstanceUID = _uid(data.SeriesInstanceUID, clinic.name, hashlib.sha256(report.pdf).digest())
    data.file_meta = FileMetaDataset()
    data.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    data.file_meta.ImplementationClassUID = _uid(DICOM_WRITER)
    data.file_meta.ImplementationVersionName = DICOM_WRITER
    file = io.BytesIO()
    data.save_as(file, enforce_file_format=True)
    return file.getvalue()


def _uid(*facts: object) -> UID:
    """The same facts give the same UID, under the root that needs no registration (PS3.5, annex B.2)."""
    return UID(f"2.25.{uuid.uuid5(uuid.NAMESPACE_OID, repr(facts)).int}")


def _date(day: date | None) -> str:
    return day.isoformat()[:10].replace("-", "") if day else ""


def _cut(text: str, most_bytes: int) -> str:
    return printable(text).replace("\\", "/").encode()[:most_bytes].decode(errors="ignore")


def _code(text: str, what: str, most_bytes: int) -> str:
    """A number that was cut or changed would file the report under another's, so it is refused."""
    if _cut(text, most_bytes) != " ".join(text.split()):
        raise ScannerError(f"In DICOM, the {what} can have {most_bytes} plain characters, and no backslash.")
    return " ".join(text.split())


def _person(name: str) -> str:
    """ "Family, Given" is split. In any other name the parts cannot be told, so it is left whole."""
    name = _cut(name, _LONG - 1).replace("=", " ")
    parts = name.split("^", 4) if "^" in name else [*name.split(",", 1), ""][:2]
    return "^".join(part.replace("^", " ").strip() for part in parts) if name else ""
