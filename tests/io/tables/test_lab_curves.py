from pathlib import Path

import numpy as np
import pytest

from jaxpore import InputError, Notice
from jaxpore.io import read_lab_curve

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("in_tmp_path")]
PSI, SHARES = 6894.757293, [0, 0.25, 0.9]


def curve(text):
    Path("lab.csv").write_text(text.replace("|", "\n"), "utf-8")
    return read_lab_curve("lab.csv")


@pytest.mark.parametrize(
    ("text", "unit", "liquid"),
    [
        ("Pressure (psia),Hg saturation (%)|2,0|10,25|500,90", PSI, "mercury"),
        ("Plug 7||Pc [kPa];Sw|0;1|2;1|10;0,75|500;0,1", 1e3, "water"),
        ("Snw\tP_MPa|0.9\t500|0.25\t10|0\t2", 1e6, ""),
        ("Pressure,Saturation|bar,fraction|2,0|10,0.25|500,0.9", 1e5, ""),
        ("Pc (atm),non-wetting saturation|2,0%|10,25%|500,90%", 101325, ""),
        ("P,S|kPa,-|2,0|10,0.25|500,0.9", 1e3, ""),
        ("Pc (kPag),S|2,0|10,0.25|500,0.9", 1e3, ""),
        ("Pc (k Pa),S|2,0|10,0.25|500,0.9", 1e3, ""),
        ("PressurePa,S|2,0|10,0.25|500,0.9", 1, ""),
        ("P Pa,S|2,0|10,0.25|500,0.9", 1, ""),
        ("Pc (Pa),1-SHg|2,1|10,0.75|500,0.1", 1, "mercury"),
        ("P (psi),P (kPa),S|2,13.79,0|10,68.95,0.25|500,3447.4,0.9", PSI, ""),
        (
            "Injection pressure (psia),Mercury saturation (frac),Incremental saturation,Pseudo wetting "
            "saturation,Air/brine Pc (psi)|2,0,0,1,0.4|10,0.25,0.25,0.75,2|500,0.9,0.65,0.1,98",
            PSI,
            "mercury",
        ),
    ],
)
def test_pressures_as_labs_write_them(text, unit, liquid):
    found = curve(text)
    assert found.pressure == pytest.approx(np.array([2, 10, 500]) * unit)
    assert found.saturation == pytest.approx(SHARES) and found.liquid == liquid and found.radius is None


@pytest.mark.parametrize(
    "text", ["Pore throat radius (µm),SHg|0.1,0.9|5,0.25|20,0", "Diameter (nm),S|40000,0|10000,0.25|200,0.9"]
)
def test_throat_sizes(text):
    found = curve(text)
    assert found.radius == pytest.approx([20e-6, 5e-6, 0.1e-6]) and found.saturation == pytest.approx(SHARES)


@pytest.mark.parametrize(
    ("text", "words", "shares"),
    [
        ("P (psi),Cumulative Intrusion (mL/g)|2,0|10,0.02|500,0.08", "taken to fill the pore", [0, 0.25, 1]),
        ("P (psi),Hg saturation (% bulk volume)|2,0|10,5|500,20", "taken to fill the pore", [0, 0.25, 1]),
        ("P (psi),Intrusion (cm^3)|2,0|10,0.02|500,0.08", "taken to fill the pore", [0, 0.25, 1]),
        ("P (psi),Hg volume (L/kg)|2,0|10,0.02|500,0.08", "taken to fill the pore", [0, 0.25, 1]),
        ("P (psi),Cumulative intrusion|2,0|10,0.25|500,0.9", "If it is a volume, add its unit", SHARES),
        ("P (psi),SHg|2,0|10,0.25|500,0.8|500,0.9|9,0.5", "other 1 are taken as", [0, 0.25, 0.8, 0.9]),
        ("P (psi),SHg|2,0|10,25|500,90", "taken as percent", SHARES),
        ("P (psi),SHg (%)|2,0|10,0.25|500,0.9", "taken as a fraction", SHARES),
        ("P (psi),SHg|2,0|10,0.25|500,0.9|100,0.85|5,0.5", "other 2 are taken as the withdrawal", SHARES),
    ],
)
def test_what_is_assumed_is_said(text, words, shares):
    with pytest.warns(Notice, match=words):
        assert curve(text).saturation == pytest.approx(shares)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2,0|10,0.25|500,0.9", "which column .* is the saturation"),
        ("Pressure,SHg|2,0|10,0.25", "no known unit of pressure"),
        ("PressurekPa,SHg|2,0|10,0.25", "no column .* a pressure"),
        ("Pc (10⁵ Pa),SHg|2,0|10,0.25", "has a factor"),
        ("Pc (psi x 1000),SHg|2,0|10,0.25", "has a factor"),
        ("r (10^-6 m),SHg|10,0|2,0.25", "has a factor"),
        ("P (psi),SHg|2,0%|10,104%", "runs from 0 to 1.04"),
        ("Depth,SHg|2,0|10,0.25", "no column .* a pressure"),
        ("radius,SHg|10,0|2,0.25", "and a unit"),
        ("P (psi),SHg|2,0.9|10,0.25|500,0", "does not follow the pressure"),
        ("P (psi),Sw|2,0|10,0.25|500,0.9", "does not follow the pressure"),
        ("P (psi),S|2,0|10,0.6|500,0.1|900,0.2", "does not follow the pressure"),
        ("P (psi),S (fraction)|2,0|10,25", "runs from 0 to 25"),
        ("P (psi),Sw|-2,1|10,0.5", "below 0"),
        ("P (psi),SHg A,SHg B|2,0,0|10,0.2,0.3", "among 'shg a' and 'shg b'"),
        ("Pc lab (psi),Pc field (psi),Sw|2,1,1|10,4,0.5", "several pressures"),
        ("P (psi),SHg|0,0|10,0.2", "fewer than two rows"),
    ],
)
def test_what_is_doubtful_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        curve(text)
