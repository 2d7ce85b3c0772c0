"""One short test, under the headings and state words of each make of cycler."""

import re

import numpy as np
import pytest

from cosim.errors import InputError
from cosim.logs import read_log

TIME_S = np.arange(12) * 10.0
CURRENT_A = np.repeat([0.0, 1.8, -0.9], 4)
VOLTAGE_V = 3.7 - 0.05 * CURRENT_A
COUNTED_AH = np.cumsum(CURRENT_A) * 10 / 3600


def export(head, row, states="RDC"):
    lines = [head]
    for k, (t, i, v) in enumerate(zip(TIME_S, CURRENT_A, VOLTAGE_V, strict=True)):
        step_s = t % 40 + 10
        fields = {
            "k": k + 1,
            "s": t,
            "min": t / 60,
            "h": t / 3600,
            "step_s": step_s,
            "state": states[k // 4],
            "clock": f"00:{t // 60:02.0f}:{t % 60:02.0f}",
            "V": v,
            "mV": 1e3 * v,
            "A": -i,
            "mA": -1e3 * i,
            "absA": abs(i),
            "absmA": 1e3 * abs(i),
            "net": -COUNTED_AH[k],
            "netm": -1e3 * COUNTED_AH[k],
            "stepAh": abs(i) * step_s / 3600,
            "dis": COUNTED_AH[: k + 1].max(),
            "chg": COUNTED_AH[: k + 1].max() - COUNTED_AH[k],
        }
        lines.append(row.format(**fields))
    return "\n".join(lines) + "\n"


EXPORTS = {
    "Arbin, old": export(
        "Data_Point,Test_Time(s),Date_Time,Step_Time(s),Current(A),Voltage(V),Charge_Capacity(Ah),"
        "Discharge_Capacity(Ah),dV/dt(V/s),Temperature (C)_1",
        "{k},{s},11/05/2015 {clock},{step_s},{A},{V},{chg},{dis},0,30",
    ),
    "Arbin, no units": export(
        "Data_Point,Test_Time,DateTime,Current,Voltage,Charge_Capacity,Discharge_Capacity,Temperature",
        "{k},{s},1498860000,{A},{V},{chg},{dis},30",
    ),
    "Maccor, minutes": export(
        "Today's Date\t1/2/2020\nRec#\tCyc#\tTest (Min)\tStep (Min)\tAmp-hr\tAmps\tVolts\tState\tES\tTemp 1",
        "{k}\t0\t{min}\t0\t{stepAh}\t{absA}\t{V}\t{state}\t0\t30",
    ),
    "Maccor, days": export(
        "Rec\tTestTime\tStepTime\tCap. [Ah]\tCurrent [A]\tVoltage [V]\tMd\tEVTemp (C)\tLogTemp001",
        "{k}\t  1d {clock}.00\t  0d 00:00:00\t{stepAh}\t{absA}\t{V}\t{state}\t25\t30",
    ),
    "Neware, new": export(
        "DataPoint,Step Type,Time,Total Time,Current(mA),Voltage(V),Capacity(Ah),Date,T1(℃)",
        "{k},{state},00:00:{step_s:02.0f},{clock},{mA},{V},{stepAh},2024-01-02 {clock},30",
        ["Rest", "CC DChg", "CCCV Chg"],
    ),
    "Neware, nested": export(
        "Cycle ID,Cap_Chg(Ah),Cap_DChg(Ah),Efficiency\n,Step ID,Step Name,Time(h:min:s.ms),Cap(Ah),Energy\n"
        ",,Record ID,Time(h:min:s.ms),Voltage(mV),Current(mA),Temperature(C),Cap(Ah),Realtime\n"
        "1,2.5,2.4,96\n,1,Rest,0:00:40.000,0,0",
        ",,{k},0:00:{step_s:02.0f}.000,{mV},{mA},30,{stepAh},2024-01-02 {clock}",
    ),
    "Neware, Chinese": export(
        "记录序号,状态,电流(mA),电压(V),容量(Ah),绝对时间,温度(℃)",
        "{k},{state},{absmA},{V},{stepAh},2024/1/2 {clock},30",
        ["搁置", "恒流放电", "恒流充电"],
    ),
    "BioLogic": export(
        "EC-Lab ASCII FILE\nNb header lines : 4\n\n"
        "mode\ttime/s\tcontrol/V/mA\tEwe/V\tI Range\t<I>/mA\t(Q-Qo)/mA.h\tTemperature/°C\t",
        "1\t{s}\t0\t{V}\t41\t{mA}\t{netm}\t30",
    ).replace(".", ","),
    "Basytec": export(
        "~Resultfile from Basytec\n~\n"
        "~Time[h] DataSet DateTime t-Step[h] Command U[V] I[A] Ah[Ah] T1[°C] State",
        "{h} {k} 19.05.2025 {clock} 0 {state} {V} {A} {net} 30 1",
        ["Pause", "Discharge", "Charge"],
    ),
    "Digatron, German": export(
        "Batterie;Zelle 1\n\nSchritt;Zustand;Programmdauer;Spannung;Strom;AhAkku;Temperatur\n"
        ";;;[V];[A];[Ah];[°C]",
        "1;{state};{clock};{V};{absA};{net};30",
        ["PAU", "ELA", "LAD"],
    ).replace(".", ","),
    "Bitrode": export(
        'Test Name,HPPC\n\nExclude,"Total Time, (h:m:s)","Step time, (h:m:s)","Current, A","Voltage, V",'
        '"Amp-Hours, AH","Temperature A1, °C",Mode',
        'No,="{clock}.0",="0:00:01.0",{A},{V},{net},30,{state}',
        ["REST", "DCHG", "CHRG"],
    ),
    "Battery Data Format": export(
        "Test Time / s,Voltage / V,Current / A,Ambient Temperature / degC,Surface Temperature T1 / degC,"
        "Charging Capacity / Ah,Discharging Capacity / Ah",
        "{s},{V},{A},20,30,{chg},{dis}",
    ),
    "unsigned, with counters": export(
        "time_s,Current (A),Voltage (V),chgAh,disAh,T", "{s},{absA},{V},{chg},{dis},30"
    ),
}


@pytest.mark.parametrize("make", EXPORTS)
def test_every_make_gives_the_same_log(read, make):
    log = read(EXPORTS[make])
    assert log.time_s - log.time_s[0] == pytest.approx(TIME_S)
    assert log.current_A == pytest.approx(CURRENT_A)
    assert log.voltage_V == pytest.approx(VOLTAGE_V)
    assert log.temperature_K == pytest.approx(303.15)
    assert log.counted_Ah == pytest.approx(COUNTED_AH)


def test_chinese_headings_in_their_own_code_page(read):
    assert read(EXPORTS["Neware, Chinese"], "gbk").current_A == pytest.approx(CURRENT_A)


def test_a_counter_exposes_a_time_in_minutes(read):
    text = export("Time,Current (A),Voltage (V),Ah", "{min},{A},{V},{net}")
    with pytest.raises(InputError, match=re.escape('units = {"time": "min"}')):
        read(text)
    assert read(text, units={"time": "min"}).duration_s == pytest.approx(110)


def test_a_column_that_is_no_counter_is_left_out(read):
    log = read(export("time_s,Current (A),Voltage (V),Capacity (Ah)", "{s},{A},{V},2.5"))
    assert log.counted_Ah is None
    assert "does not agree" in log.warnings[-1]


def test_a_counter_shows_what_a_gap_hides(read):
    rows = [f"{t},0,4.1,0" for t in range(5)] + [f"{t},0,4.0,-0.3" for t in range(900, 905)]
    rows += [f"{905 + k},-3.6,3.9,{-0.301 - k / 1000}" for k in range(5)]
    assert read("\n".join(["Time,Current,Voltage,Ah", *rows])).counted_Ah[-1] == pytest.approx(0.305)


def test_an_empty_sensor_gives_way_to_the_chamber(read):
    log = read(export("time_s,current_A,Battery_Temp_degC,Chamber_Temp_degC", "{s},1,NaN,10"))
    assert log.temperature_K == pytest.approx(283.15)
    assert "stands in" in log.warnings[-1]


@pytest.mark.parametrize(
    ("name", "peak_Ah"),
    [
        ("panasonic-18650pf/25degC_C20.mat", 2.997),
        ("a123-26650/OCV_P25.mat", 2.578),
    ],
)
def test_slow_discharges_hold_the_published_capacity(shared, name, peak_Ah):
    log = read_log(shared / "data" / name)
    first = slice(*[*log.part_starts, None][:2])
    assert log.counted_Ah[first].max() == pytest.approx(peak_Ah, abs=1e-3)


@pytest.mark.parametrize("name", ["a123-26650/DYN_20_P25.mat", "panasonic-18650pf/0degC_US06.mat"])
def test_drives_from_full_discharge_whichever_sign_they_were_saved_with(shared, name):
    assert read_log(shared / "data" / name).current_A[:30_000].mean() > 0.1


def test_an_unsigned_cycle_without_a_state_is_refused(read):
    steps = [(0, 4.1, 4.1), (2, 3.9, 3.2), (0, 3.4, 3.4), (0.5, 3.45, 4.1)]
    rows = [(amps, volts) for amps, start, end in steps for volts in np.linspace(start, end, 50)]
    text = "\n".join(["t,I/A,U/V", *(f"{t},{amps},{volts}" for t, (amps, volts) in enumerate(rows))])
    with pytest.raises(InputError, match="never negative"):
        read(text)


def test_a_row_of_totals_is_skipped(read):
    log = read(export("k,time_s,current_A", "{k},{s},{absA}") + "Total,660,10.8\n")
    assert log.rows == 12
