"""[log], through `boilbench reduce`."""

from dataclasses import dataclass

import openpyxl

from tests.daq.numbers.examples import ICE, ROD, ROD_READINGS, volts
from tests.daq.numbers.keys.case import Case, Trial
from tests.daq.numbers.support import changed, json_of, write_toml

PLATE = {name: value for name, value in ROD_READINGS.items() if name != "L1_K"}
TIMES = {"time_s": [0, 10, 20]}


@dataclass(frozen=True, eq=False)
class Logged(Trial):
    """Gives the last row's results, and the count of rows. The log holds the rod's plate and `columns`."""

    columns: dict
    encoding: str = "utf-8"
    options: tuple = ("--scans",)

    def outcome(self, folder, changes):
        folder.mkdir()
        rig = write_toml(folder / "rig.toml", changed(self.rig, changes))
        rows = json_of("reduce", self.write(folder), "--rig", rig, *self.options)
        return rows[-1] | {"rows": len(rows)}

    def write(self, folder):
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows_of(self.columns))
        (folder / "log.txt").write_text(text, encoding=self.encoding)
        return folder / "log.txt"


class InAWorkbook(Logged):
    def write(self, folder):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, columns in self.columns.items():
            sheet = book.create_sheet(name)
            for row in rows_of(columns):
                sheet.append(row)
        book.save(folder / "log.xlsx")
        return folder / "log.xlsx"


def rows_of(columns):
    """A column is a list, or one value for every row. The first is a list."""
    columns = columns | {name: value for name, value in PLATE.items() if name not in columns}
    count = len(next(iter(columns.values())))
    cells = (value if isinstance(value, list) else [value] * count for value in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]


def log(columns, /, **settings):
    return Logged(ROD | {"log": settings}, columns)


BARE = log(TIMES | {"L1": 10.0, "spare_K": 281.0}, unit="degC")
IN_RUSSIAN = log(TIMES | {"Жидкость_K": 281.0}, columns={"L1": "Жидкость_K"}).but(encoding="cp1251")
#: NIST's table has 1.196 mV at 30 degC for type T.
COMMAS = log(TIMES | {"L1_mV": "1,196"}, thermocouple_type="T", junction_temperature_K=ICE)
TWO_SHEETS = InAWorkbook(ROD, {"Monday": TIMES | {"L1_K": 280.0}, "Friday": TIMES | {"L1_K": 281.0}})
DATED = log({"Time": ["06/03/24 12:00:00", "06/04/24 12:00:00"], "L1_K": 280.0}, date_order="month-first")
VOLTAGES = log(
    TIMES | {"L1_mV": 1000 * volts(7, junction_C=25, kind="K"), "block_C": 25.0},
    thermocouple_type="K",
    junction_temperature_K=ICE + 25,
)
#: Steady for 300 s, then for 120 s.
STEPS = log({"time_s": list(range(0, 420, 2)), "L1_K": [280.0] * 150 + [282.0] * 60}).but(options=())
#: Steady for 300 s, then drifting by 0.1 K a minute.
DRIFTING = STEPS.but(
    columns={"time_s": list(range(0, 600, 2)), "L1_K": [280.0] * 150 + [282 + n / 300 for n in range(150)]}
)

CASES = [
    Case(BARE, {"log.unit": "degF"}, saturation_temperature_K=ICE + (10 - 32) / 1.8),
    Case(BARE, {"log.units": {"L1": "degF"}}, saturation_temperature_K=ICE + (10 - 32) / 1.8),
    Case(BARE, {"log.columns": {"L1": "spare_K"}}, saturation_temperature_K=281),
    Case(BARE, {"log.columns": {"L1": 3}}, saturation_temperature_K=281),
    Case(IN_RUSSIAN, {"log.encoding": "cp1251"}, saturation_temperature_K=281),
    Case(COMMAS, {"log.decimal_mark": ","}, saturation_temperature_K=ICE + 30, rel=1e-4),
    Case(TWO_SHEETS.but({"log.sheet": "Monday"}), {"log.sheet": "Friday"}, saturation_temperature_K=281),
    Case(log(TIMES | {"other_s": [0, 3, 6], "L1_K": 280.0}), {"log.time_column": "other_s"}, time_s=6),
    Case(log({"time": [0, 1, 2], "L1_K": 280.0}, time_unit="s"), {"log.time_unit": "min"}, time_s=120),
    Case(DATED, {"log.date_order": "day-first"}, time_s=31 * 86_400),
    Case(BARE, {"log.scan_interval_s": 0.5}, time_s=1),
    Case(
        VOLTAGES.but({"log.thermocouple_type": "J"}),
        {"log.thermocouple_type": "K"},
        saturation_temperature_K=ICE + 7,
    ),
    Case(
        VOLTAGES.but({"log.junction_temperature_K": ICE}),
        {"log.junction_temperature_K": ICE + 25},
        saturation_temperature_K=ICE + 7,
    ),
    Case(
        VOLTAGES.but({"log.junction_temperature_K": ICE}),
        {"log.junction_channel": "block_C", "log.junction_temperature_K": None},
        saturation_temperature_K=ICE + 7,
    ),
    Case(STEPS, {"log.plateau_duration_s": 60.0}, rows=2, saturation_temperature_K=282),
    Case(DRIFTING, {"log.plateau_drift_K_min": 0.15}, rows=2),
]
