from datetime import datetime, timedelta

import numpy as np
import pytest

HEADER = """\
------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format M/d/yyyy Filter {filter} ------
Serial Number: TAS0000000001
Start Time {start:%H:%M:%S}
Start Date {start.month}/{start.day}/{start.year}
Epoch Period (hh:mm:ss) 00:00:01
Download Time 09:03:03
Download Date 2/14/2025
Current Memory Address: 0
Current Battery Voltage: 4.15     Mode = 13
--------------------------------------------------
"""


@pytest.fixture
def count_file(tmp_path):
    """``count_file(name, magnitudes)`` writes ActiLife's CSV. Axes 1 and 3 share a magnitude as 3 to 4."""

    def write(name, magnitudes, start="2024-03-01 09:00:00", filter="Normal", stamp=None, mark=","):
        first = datetime.fromisoformat(start)
        rows = [f"{3 * size / 5:g}{mark}0{mark}{4 * size / 5:g}{mark}9" for size in np.asarray(magnitudes)]
        if stamp:
            times = (f"{first + timedelta(seconds=at):{stamp}}" for at in range(len(rows)))
            names = mark.join(["Date", " Time", " Axis1", "Axis2", "Axis3", "Steps"])
            rows = [names, *(f"{time}{mark}{row}" for time, row in zip(times, rows, strict=True))]
        path = tmp_path / name
        path.write_text(HEADER.format(start=first, filter=filter) + "\n".join(rows) + "\n")
        return path

    return write
