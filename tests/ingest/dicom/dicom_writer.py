"""Writes synthetic signal as DICOM waveforms, with pydicom and without any of the product's own code."""

import io

import numpy as np
import pydicom
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset

from tests.ingest.writers import FS, STEPS

TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
DETAILS = {
    "PatientName": "Patient^Test",
    "PatientID": "P-1",
    "PatientBirthDate": "19510502",
    "PatientSex": "F",
    "ReferringPhysicianName": "Physician^Test",
    "AccessionNumber": "A-1",
    "ReasonForStudy": "Palpitations",
    "AcquisitionDateTime": "20240301093005.25+0100",
}


def item(**values):
    dataset = Dataset()
    dataset.update({keyword: value for keyword, value in values.items() if value is not None})
    return dataset


def code(value, scheme, meaning):
    return [item(CodeValue=value, CodingSchemeDesignator=scheme, CodeMeaning=meaning)]


def channel(source="2:2", scheme="MDC", meaning="Lead", units="uV", **values):
    stated = {
        "ChannelSourceSequence": code(source, scheme, meaning),
        "ChannelSensitivity": 5,
        "ChannelSensitivityUnitsSequence": code(units, "UCUM", units),
        "ChannelSensitivityCorrectionFactor": 1,
        "ChannelBaseline": 0,
    }
    return item(**stated | values)


def two_leads(**values):
    return [channel(**values), channel("5.6.3-9-7", "SCPECG", **values)]


def group(steps=STEPS, channels=None, kind="SS", order="<", padding=None, **values):
    dtype = np.dtype(order + TYPES[kind])
    stated = {
        "WaveformOriginality": "ORIGINAL",
        "NumberOfWaveformChannels": steps.shape[1],
        "NumberOfWaveformSamples": len(steps),
        "SamplingFrequency": FS,
        "ChannelDefinitionSequence": channels or two_leads(),
        "WaveformBitsAllocated": 8 * dtype.itemsize,
        "WaveformSampleInterpretation": kind,
    }
    dataset, vr = item(**stated | values), "OB" if dtype.itemsize == 1 else "OW"
    dataset.add_new("WaveformData", vr, steps.astype(dtype).tobytes())
    if padding is not None:
        dataset.add_new("WaveformPaddingValue", vr, np.array(padding, dtype).tobytes())
    return dataset


def encoded(
    groups,
    syntax=uid.ExplicitVRLittleEndian,
    kind=uid.AmbulatoryECGWaveformStorage,
    delimited=False,
    **values,
):
    """With `delimited`, sequences and their items state no length."""
    unread = [item(ValueType="CODE", ConceptCodeSequence=code("1", "99X", "Not read"))]
    dataset = item(SOPClassUID=kind, SOPInstanceUID="1.2.3", WaveformSequence=groups, **DETAILS | values)
    dataset.AcquisitionContextSequence = unread
    for element in dataset.iterall():
        if element.VR == "SQ":
            element.is_undefined_length = delimited
            for inner in element.value:
                inner.is_undefined_length_sequence_item = delimited
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    file = io.BytesIO()
    pydicom.dcmwrite(file, dataset, enforce_file_format=True)
    return file.getvalue()
