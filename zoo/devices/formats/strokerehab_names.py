"""What the name of a StrokeRehab file says, and who is in which part of the official split."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import PurePath

ACTIONS = ("brushing", "combing", "deodorant", "drinking", "face_wash", "feeding", "glasses", "rtt", "shelf")
TEST_PATIENTS = (4, 17, 26, 37, 39, 42, 44, 47)
SEVERE_PATIENTS = (21, 29, 31, 34, 49, 50, 51, 55)

_WORDS = {name: name for name in ACTIONS} | {
    "face": "face_wash",
    "facewash": "face_wash",
    "shelving": "shelf",
    "tooth": "brushing",
    "toothbrush": "brushing",
}
_SUBJECT = re.compile(r"([sc])[ _-]?0*(\d+)(?![a-z\d])")


@dataclass(frozen=True)
class TrialName:
    subject: str
    """``s10`` for a patient, ``c5`` for a control."""
    action: str
    repetition: str
    """As written: ``3``, ``1-5`` or ``all``; empty where the name has none."""
    failed: bool
    side: str | None
    """The paretic side that a patient's file name gives away. For labels only."""
    recording: str
    """Equal for the LT and RT copies of one recording."""

    @property
    def control(self) -> bool:
        return self.subject.startswith("c")


def subject_id(text: str) -> str | None:
    """``s10`` for ``s10``, ``S0010``, ``S00010`` or a bare ``10``."""
    text = text.strip().lower()
    found = _SUBJECT.fullmatch(f"s{text}" if text.isdecimal() else text)
    return found[1] + found[2] if found else None


def official_split(subject: str) -> str:
    """``test``, ``severe`` (the second test set) or ``train``, which is also every control's."""
    number = int(subject[1:]) if subject.startswith("s") else None
    return "test" if number in TEST_PATIENTS else "severe" if number in SEVERE_PATIENTS else "train"


def parse_name(path: PurePath) -> TrialName | None:
    """None where neither the name nor the folders above it tell the subject and the activity."""
    stem = path.name.lower().removesuffix(".csv").strip()
    folders = [part.lower() for part in reversed(path.parts[:-1])]
    subject = next(
        (found[1] + found[2] for part in (stem, *folders) if (found := _SUBJECT.match(part))), None
    )
    action = next(filter(None, map(_action, (stem, *folders))), None)
    if subject is None or action is None:
        return None
    words = re.findall(r"[a-z]+\d*|\d+(?:-\d+)?", _SUBJECT.sub("", stem, count=1))
    ending = re.search(r"(\d+(?:-\d+)?|\ball)\W*(failed)?$", stem.rsplit("_", 1)[-1])
    side = None
    if subject.startswith("s") and "_sb_" in stem:
        side = "left" if "rt" in words else "right"
    recording = " ".join([subject, action, *(word for word in words if word not in ("lt", "rt"))])
    return TrialName(subject, action, ending[1] if ending else "", "failed" in words, side, recording)


def _action(text: str) -> str | None:
    for word in re.findall("[a-z]{3,}", text):
        if near := get_close_matches(word, _WORDS, n=1, cutoff=0.83):
            return _WORDS[near[0]]
    return None
