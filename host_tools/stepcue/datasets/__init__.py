"""The public data sets: who made them, and under what terms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dataset:
    content: str
    source: str
    doi: str
    licence: str
    labelled_by: str
    freeze_free: bool = False  # it has no labels, and is trained on as holding no freeze


DATASETS = {
    "turning": Dataset(
        "Patients turning in place; one shank, 128 Hz",
        "Ribeiro De Souza et al. 2022; data at doi:10.6084/m9.figshare.14984667",
        "10.3389/fnins.2022.832463",
        "CC BY 4.0",
        "two movement-disorder specialists, from video",
    ),
    "stanford": Dataset(
        "Patients on a turning and barrier course; shanks, feet, lumbar and chest, 128 Hz",
        "O'Day et al. 2022; data at github.com/stanfordnmbl/imu-fog-detection",
        "10.1186/s12984-022-00992-x",
        "BSD-3-Clause",
        "the study's team",
    ),
    "daphnet": Dataset(
        "Patients walking and doing daily tasks; shank, thigh and trunk accelerometers, 64 Hz",
        "Bächlin et al. 2010, IEEE TITB 14(2)",
        "10.24432/C56K78",
        "CC BY 4.0",
        "physiotherapists, from video",
    ),
    "stroke-treadmill": Dataset(
        "People after a stroke, on a treadmill; shanks and feet, 100 Hz",
        "Ensink et al. 2024; data at github.com/SintMaartenskliniek/MovingReality",
        "10.3390/s24020710",
        "MIT",
        "nobody: it is taken as free of freezing",
        freeze_free=True,
    ),
    "foot-mocap": Dataset(
        "A healthy walk with motion capture, and stairs; both feet, 204.8 Hz",
        "gaitmap's example data, github.com/mad-lab-fau/gaitmap",
        "",
        "MIT",
        "motion capture",
    ),
    "lumbar": Dataset(
        "Healthy people doing daily tasks; lower back, 100 Hz",
        "mobgap's example data, github.com/mobilise-d/mobgap",
        "",
        "Apache-2.0",
        "the INDIP reference system",
    ),
    "activities": Dataset(
        "Healthy people's daily and sports activities; right leg, 25 Hz",
        "Barshan and Altun, Daily and Sports Activities",
        "10.24432/C5C59F",
        "CC BY 4.0",
        "the protocol",
    ),
    "insole-force": Dataset(
        "Walks with eight force sensors under each foot, 100 Hz",
        "PhysioNet, Gait in Parkinson's Disease",
        "10.13026/C24H3N",
        "ODC-By 1.0",
        "nobody: it has no freeze labels",
    ),
}


def credit(dataset: str) -> dict[str, str]:
    """Return what a model card says of a `Recording.dataset`, public or the user's own."""
    unknown = "not stated"
    known = DATASETS.get(dataset, Dataset("", "the user's own recordings", "", unknown, unknown))
    return {
        "name": dataset,
        "source": known.source,
        "doi": known.doi,
        "licence": known.licence,
        "labelled_by": known.labelled_by,
    }
