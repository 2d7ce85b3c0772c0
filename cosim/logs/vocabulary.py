"""The names and units that people and instruments put in headings, in lower case without punctuation."""

from cosim.cell import ZERO_CELSIUS_K

# For each quantity, groups of names from the most to the least preferred.
NAMES = {
    "time": (
        "testtime totaltime runtime progtime programtime elapsedtime elapsed timeelapsed cumulativetime "
        "test cycsecs",
        "time t zeit temps tiempo seconds secs sec minutes hours",
        "timestamp datetime dateandtime unixtime epoch absolutetime realtime systemtime dpttime clock",
        "relativetime date",
    ),
    "current": (
        "current i amps amp amperes curr cur strom courant corriente",
        "cellcurrent batterycurrent battcurrent loadcurrent ibat ibatt icell",
        "measuredcurrent currentmeasured packcurrent",
    ),
    "speed": ("speed velocity vehiclespeed v geschwindigkeit vitesse cycmps mps mph kmh kph", "targetspeed"),
    "voltage": (
        "voltage u v volts volt potential ecell ewe vol spannung tension",
        "cellvoltage batteryvoltage battvoltage terminalvoltage vbat vbatt vcell ubat ucell",
        "measuredvoltage voltagemeasured packvoltage",
    ),
    "temperature": (
        "celltemperature celltemp batterytemperature batterytemp surfacetemperature surfacetemp tcell",
        "temperature temp temperatur temperaturet surfacetemperaturet temperaturemeasured t ts",
        "auxtemperature auxtemp logtemp",
    ),
    "counter": ("netcapacity qqo", "ah amphr ahaccu", "capacity"),
    "charged": ("chgah chargecapacity chargingcapacity qcharge",),
    "discharged": ("disah dischargecapacity dischargingcapacity qdischarge",),
    "state": ("state status mode md command steptype stepname",),
}

# Names that say their own unit.
IMPLIED_UNITS = {
    **dict.fromkeys(["cycsecs", "seconds", "secs", "sec"], "s"),
    **dict.fromkeys(["amps", "amp", "amperes"], "a"),
    **dict.fromkeys(["volts", "volt"], "v"),
    **{name: name for name in ("minutes", "hours", "mps", "mph", "kmh", "kph")},
    "cycmps": "mps",
    **dict.fromkeys(["ah", "amphr", "ahaccu", "chgah", "disah"], "ah"),
}

# Names too vague to count without a unit.
NEED_A_UNIT = {"test": "time", "v": "speed", "t": "temperature"}

# A count of charge is one column, or one for each direction.
COUNTERS = ("counter", "charged", "discharged")

CLOCK_UNITS = frozenset({"hhmmss", "hmmss", "hms", "hmins", "hminsms", "hhmmssms", "mmss", "hhmm", "utc"})


def _spellings(scale: float, words: str, offset: float = 0.0) -> dict[str, tuple[float, float]]:
    return dict.fromkeys(words.split(), (scale, offset))


# The product's value is the file's × scale + offset.
UNITS = {
    "time": _spellings(1, "s sec secs second seconds " + " ".join(CLOCK_UNITS))
    | _spellings(1e-3, "ms msec millisecond milliseconds")
    | _spellings(1e-6, "us microsecond microseconds")
    | _spellings(60, "min mins minute minutes")
    | _spellings(3600, "h hr hrs hour hours")
    | _spellings(86400, "d day days"),
    "current": _spellings(1, "a amp amps ampere amperes")
    | _spellings(1e-3, "ma milliamp milliamps milliampere milliamperes")
    | _spellings(1e-6, "ua microampere"),
    "speed": _spellings(1, "ms mps mpers msec meterspersecond metrespersecond")
    | _spellings(1 / 3.6, "kmh kph kmph kmperh kmhr kilometersperhour kilometresperhour")
    | _spellings(0.44704, "mph mih milesperhour"),
    "voltage": _spellings(1, "v volt volts") | _spellings(1e-3, "mv millivolt millivolts"),
    # The last five are °C from a file in another code page.
    "temperature": _spellings(1, "c degc oc celsius degreec degreesc âc øc ãc æc \ufffdc", ZERO_CELSIUS_K)
    | _spellings(1, "k kelvin")
    | _spellings(5 / 9, "f degf fahrenheit", ZERO_CELSIUS_K - 32 * 5 / 9),
    **dict.fromkeys(
        COUNTERS,
        _spellings(1, "ah ahr amphr amphour amphours amperehour amperehours")
        | _spellings(1e-3, "mah mahr")
        | _spellings(1 / 3600, "as coulomb coulombs"),
    ),
    "state": {},
}

UNIT_EXAMPLES = {
    "time": "time_s, time_ms, time_min or time_h",
    "current": "current_A or current_mA",
    "speed": "speed_m_per_s, speed_km_per_h or speed_mph",
    "voltage": "voltage_V or voltage_mV",
    "temperature": "temperature_degC or temperature_K",
    **{counter: f"{counter}_Ah or {counter}_mAh" for counter in COUNTERS},
}

DISCHARGE_WORDS = frozenset({"d", "dch", "dchg", "dis", "dsg", "disch", "discharge", "discharging"})
CHARGE_WORDS = frozenset({"c", "cha", "chg", "chrg", "charge", "charging"})
