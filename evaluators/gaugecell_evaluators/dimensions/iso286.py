"""ISO 286 tolerance classes, such as H7 and g6, for sizes up to 500 mm.

The grade gives the width of the tolerance, and the letter the limit nearest to the nominal size.
A hole's letter mirrors the shaft's. From K on, fine holes are also raised by the step from the
next finer grade, so that P7/h6 fits as H7/p6 does.
"""

from bisect import bisect_left
from fractions import Fraction

from gaugecell_evaluators.dimensions.units import bad_dimension

# Each range of sizes includes its upper end, in mm. All other figures are in µm.
_RANGES = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
_WIDTHS: dict[int, tuple[float, ...]] = {
    1: (0.8, 1, 1, 1.2, 1.5, 1.5, 2, 2.5, 3.5, 4.5, 6, 7, 8),
    2: (1.2, 1.5, 1.5, 2, 2.5, 2.5, 3, 4, 5, 7, 8, 9, 10),
    3: (2, 2.5, 2.5, 3, 4, 4, 5, 6, 8, 10, 12, 13, 15),
    4: (3, 4, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20),
    5: (4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27),
    6: (6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40),
    7: (10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63),
    8: (14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97),
    9: (25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155),
    10: (40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250),
    11: (60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400),
    12: (100, 120, 150, 180, 210, 250, 300, 350, 400, 460, 520, 570, 630),
    13: (140, 180, 220, 270, 330, 390, 460, 540, 630, 720, 810, 890, 970),
}
# How far a shaft stays under the nominal size, or over it.
_CLEARANCES = {
    "d": (20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230),
    "e": (14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135),
    "f": (6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68),
    "g": (2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20),
    "h": (0,) * len(_RANGES),
}
_OVERSIZES = {
    "k": (0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5),
    "m": (2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23),
    "n": (4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40),
    "p": (6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68),
}
_LETTERS = (*_CLEARANCES, "js", *_OVERSIZES)
_HOLE_GRADES = {"K": range(3, 9), "M": range(3, 9), "N": range(3, 9), "P": range(3, 19)}


def deviations(size: Fraction, letter: str, grade: str) -> tuple[Fraction, Fraction]:
    """The lower and upper deviation of a size, all in mm."""
    if letter.lower() not in _LETTERS:
        raise bad_dimension(
            f"the ISO 286 letter {letter} is not covered; write its deviations, or choose from "
            f"{', '.join(_LETTERS)} (capitals for holes)"
        )
    grades = _HOLE_GRADES.get(letter, range(1, 19))
    if grade not in map(str, grades):  # as text, since 01 is not 1
        raise bad_dimension(
            f"the ISO 286 class {letter}{grade} is not covered; write its deviations, or choose "
            f"from {letter}{grades[0]} to {letter}{grades[-1]}"
        )
    if not 0 < size <= _RANGES[-1]:
        raise bad_dimension(
            "ISO 286 classes are covered for sizes over 0 and up to 500 mm; write the deviations"
        )
    row = bisect_left(_RANGES, size)
    lower = _lower_deviation(letter, int(grade), row)
    return lower / 1000, (lower + _width(int(grade), row)) / 1000


def _width(grade: int, row: int) -> Fraction:
    if grade not in _WIDTHS:
        return 10 * _width(grade - 5, row)
    return Fraction(str(_WIDTHS[grade][row]))


def _lower_deviation(letter: str, grade: int, row: int) -> Fraction:
    width, shaft_letter = _width(grade, row), letter.lower()
    is_shaft = letter == shaft_letter
    if shaft_letter == "js":
        return -width / 2
    if shaft_letter in _CLEARANCES:
        clearance = Fraction(_CLEARANCES[shaft_letter][row])
        return -clearance - width if is_shaft else clearance
    oversize = Fraction(_OVERSIZES[shaft_letter][row])
    if is_shaft:
        return Fraction(0) if letter == "k" and not 4 <= grade <= 7 else oversize
    if (letter, grade, _RANGES[row]) == ("M", 6, 315):
        return -9 - width  # the standard's one exception to its rule
    raised = row > 0 and grade <= (7 if letter == "P" else 8)
    return -oversize - (_width(grade - 1, row) if raised else width)
