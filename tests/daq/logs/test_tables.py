import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from boilbench.analysis.pool import completed
from daq.errors import InputError
from daq.logs import points
from daq.logs.tables import Column, read_table
from daq.logs.units import Dimension


def read_point_table(path):
    table = points.read_point_table(path)
    return (completed(table, None)[0] if table.bench == "pool" else table).complete()


@pytest.mark.parametrize(
    "text",
    [
        "sweep,superheat_K,heat_flux_W_m2\n1,8.25,126500\n1,4.5,9000\n",
        'ΔT (K),q" (kW/m²)\n8.25,126.5\n4.5,9',
        "Wall Superheat [°F]\tHeat flux [W/cm^2]\n14.85\t12.65\n8.1\t0.9\n",
        "R134a, 2019\n\nq'';dT\nW·m⁻²;K\n126.500;8,25\n9.000;4,5\n",
        'Superheat / K,Heat flux / W m-2\n8.25,"126,500"\n4.5,"9,000"\n',
        "superheat (K);heat flux (kW/m2)\n8,250;126,500\n4,500;9,000\n",
        "superheat (K);heat flux (W/m2)\n8,25;126 500\n4,5;9,0E+03\n",
        "Tw (C),Tsat (K),Q (W),q (MW/m2)\n13.1,278,5,0.1265\n9.35,278,1,0.009\n",
        "superheat (K)   heat flux (W/m2)\n8.25   126500\n4.5   9000\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_point_tables_in_any_spelling(saved, text):
    table = read_point_table(saved(text))
    assert table.bench == "pool"
    assert_allclose(table.values["superheat_K"], [8.25, 4.5])
    assert_allclose(table.values["heat_flux_W_m2"], [126500, 9000])


def test_the_columns_of_reduce_come_back_under_their_names(saved):
    names = (
        "heat_flux_W_m2,heat_flux_U_W_m2,wall_temperature_K,wall_temperature_U_K,saturation_temperature_K,"
        "superheat_K,superheat_U_K,h_W_m2K,excess_density_kg_m2,excess_density_U_kg_m2"
    )
    rows = "1,2,3,4,5,6,7,8,9,10,linear,\n" + "," * 10 + "none,too few sensors\n"
    rows += '1,2,3,4,5,6,7,8,,,linear,"a, b"\n'
    with pytest.warns(UserWarning, match=r"left out 1 of 3 rows.*line 3"):
        table = read_point_table(saved(f"{names},model,flags\n{rows}"))
    assert [table.values[name][0] for name in names.split(",")] == list(range(1, 11))
    assert np.isnan(table.values["excess_density_kg_m2"][1])
    assert table.text == {"model": ["linear", "linear"], "flags": ["", "a, b"]}


def test_a_tube_table_s_uncertainties_share_their_values_units(saved):
    headings = "tube,mass_flux_kg_m2s,mass_flux_U,h (kW/m2K),h_U,quality_in,pressure_drop_kPa,pressure_drop_U"
    table = read_point_table(saved(f"{headings}\nsmooth,90,2,1.5,0.1,0.05,2.5,0.25\n"))
    assert (table.bench, table.text) == ("tube", {"tube": ["smooth"]})
    assert {name: values[0] for name, values in table.values.items()} == pytest.approx(
        {
            "mass_flux_kg_m2s": 90,
            "mass_flux_U": 2,
            "h_W_m2K": 1500,
            "h_U": 100,
            "quality_in": 0.05,
            "pressure_drop_kPa": 2.5,
            "pressure_drop_U": 0.25,
        }
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("superheat (K),heat flux\n8,100\n", 'Write it in the heading, as in "heat flux (W/m2)"'),
        ("superheat (K),q (mW/m2)\n8,100\n", 'has the unit "mW/m2"'),
        (
            "superheat (K);q (W/m2)\n8;126,500\n",
            'line 2: "126,500" under "q (W/m2)" could be 126.500 or 126500',
        ),
        ("superheat (K);q (W/m2)\n8;126.500\n", "could be 126.500 or 126500"),
        ("superheat (K),q (W/m2)\n8,100\nabout 7,90\n6,80\n", 'line 3: "about 7" is not a number'),
        ("superheat (K),q (W/m2)\n8,100\n7,9O\n", 'line 3: "9O" under "q (W/m2)" is not a number'),
        ("dT (K),q (W/m2),q (kW/m2)\n8,100,7\n", "Rename one of them"),
        ("q (W/m2),Tw (C)\n8,100\n", "no column for the superheat"),
        ("a,b\n1,2\n", 'The columns are "a", "b"'),
        ("", "the file is empty"),
    ],
)
def test_a_table_is_never_misread_silently(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_point_table(saved(text))


def test_a_total_is_not_a_point(saved):
    with pytest.warns(UserWarning, match="Total"):
        table = read_point_table(
            saved("day,dT (K),q (W/m2)\nMonday,(0.5),10\nFriday,0.25-,20\nTotal,-0.75,30\n")
        )
    assert_allclose(table.values["superheat_K"], [-0.5, -0.25])


def test_a_typed_last_line_is_kept_even_if_it_looks_cut(saved):
    with pytest.warns(UserWarning, match='ends in "9"'):
        table = read_point_table(saved("dT (K),q (kW/m2)\n8,90.25\n7,70.25\n6,50.25\n5,9"))
    assert table.values["heat_flux_W_m2"][-1] == 9000


def test_all_other_columns_of_a_calibration_table(saved):
    text = "Point,Time,SPRT (C),101 (mV),TC_2_degC,Power (W),Note\n"
    text += "1,10:00,10,0.4,10.5,3,ok\n2,11:00,20,0.8,,3,\n"
    table = read_table(
        saved(text),
        [
            Column("reference", Dimension.TEMPERATURE, ("SPRT",)),
            Column("oil", Dimension.TEXT, required=False),
        ],
        others=Column("channel", (Dimension.VOLTAGE, Dimension.TEMPERATURE)),
    )
    assert_allclose(table.values["reference"], [283.15, 293.15])
    assert list(table.others) == ["101", "TC_2"]
    assert_allclose(table.others["101"], [4e-4, 8e-4])
    assert_allclose(table.others["TC_2"], [283.65, np.nan])
    assert table.quantities["101"] is Dimension.VOLTAGE
    assert (table.lines.tolist(), table.text) == ([2, 3], {})


def test_the_caller_s_unit_serves_only_where_the_file_has_none(saved):
    path = saved("density,viscosity (cSt)\n0.98,68\n")
    with pytest.raises(InputError, match="or give --density-unit"):
        read_table(path, [Column("density", Dimension.DENSITY, unit_option="--density-unit")])
    columns = [
        Column("density", Dimension.DENSITY, unit="g/cm3"),
        Column("viscosity", Dimension.KINEMATIC_VISCOSITY, unit="m2/s"),
    ]
    assert_allclose(list(read_table(path, columns).values.values()), [[980], [68e-6]])


@pytest.mark.parametrize("heading", ["oil", "oil (%)"])
def test_a_workbook_s_percentages_are_read_as_shown(workbook, tmp_path, heading):
    path = workbook(Data=[[heading, "flux (W/m2)"], [0.02, 1.234]]).rename(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(path)
    book["Data"]["A2"].number_format = "0.0%"
    book.save(path)
    table = read_table(path, [Column("oil", Dimension.FRACTION), Column("flux", Dimension.HEAT_FLUX)])
    assert_allclose(list(table.values.values()), [[0.02], [1.234]])
