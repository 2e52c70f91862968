"""Which people of Felius et al. the shipped gait models learned from, and the folds that keep them apart."""

from collections.abc import Iterable

RETEST_FOLDS = (
    "H10 H12 H14 H20 H32 H35 S001P S002P S004H S009H S015P S017H",
    "H17 H19 H23 H26 H29 S006H S007H S010H S012H S013P",
    "H16 H31 H36 H5 H7 S005H S014P S017P S019H S020H",
    "H1 H2 H24 H30 H38 S001H S008H S010P S014H S018P",
    "H13 H25 H33 H34 H6 S003H S011P S016H S016P S019P",
)
"""The people of the test-retest study, in the five folds of ``inceptiontime.gait``."""
REHAB = (
    "S1294H S1676VL S1990P S2051P S2063P S2152VL S2247VL S2292P S2354H S2384P S2439P S2524P S2533H S2611H "
    "S2706H S2916H S3001H S3222ZZG S3309P S3515VL S3716Z S3757H S3848P S3905H S3969VL S4260P S4364H "
    "S4406VL S4424P S4690P S4854P S4869VL S4871P S5003VL S5080H S5111P S5223P S5649H S5672VL S6149Z "
    "S6247P S6330P S6426H S6485H S6555Z S6745H S6900ZZG S7153H S7236VL S7317P S7475P S7477H S7798H "
    "S7859VL S7894ZZG S8099Z S8306H S8496P S8716H S8786P S9042VL S9317H S9343P S9522H S9531H S9538P "
    "S9849H S9903H S9904Z "
)
"""The people of the rehabilitation study whose first walk ``svm.gait`` adds."""
MISLABELLED = {("H38", 1), ("S001P", 2)}
"""Subject and walk of a control and a patient who have the same samples."""
LAST_OLDER = 11


def is_older_control(subject: str) -> bool:
    return subject.startswith("H") and int(subject[1:]) <= LAST_OLDER


def centre_folds(subjects: Iterable[str]) -> dict[str, int]:
    """Three folds in which no patient can meet themselves under another id.

    The two studies give one person different ids, but the letters that end an id appear to name the centre.
    H and P occur in both studies and are a fold each. Controls are dealt out, the older ones first.
    """
    names = set(subjects)
    controls = sorted((name for name in names if name.startswith("H")), key=lambda name: int(name[1:]))
    folds = {name: {"H": 1, "P": 2}.get(name.lstrip("S0123456789"), 3) for name in names}
    return folds | {name: at % 3 + 1 for at, name in enumerate(controls)}
