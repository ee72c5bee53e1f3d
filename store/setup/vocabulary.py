"""What columns and tags are called, by makers and by habit, and what values go with each quantity."""

import re
from dataclasses import dataclass

import numpy as np

from inputs.readers.source import Column, split_unit
from inputs.units import conversion, unit_symbol
from models.arrays import Floats

_STATISTIC_WORDS = {
    "mean": "avg|ava|ave|average|mean",
    "min": "min|minimum",
    "max": "max|maximum",
    "std": "std dev|std|stdev|stddev|sd|sdv|standard deviation",
}
_ACCELERATION = r"(acc|accel|accelerometer|acceleration|vibration)"
_AT_THE_TOP = r"(nacelle |nac |tower top )"
_FORE_AFT, _SIDE_SIDE = r"(fa|fore ?aft|for aft|longitudinal)", r"(ss|side ?(to )?side|lateral)"
# Names are matched whole, as lower-case words. The short ones are those of OpenFAST and of ENGIE's open data.
_NAMES = {
    "wind_speed": r"(nacelle |hub )?(wind ?speed|wind ?spd|wind|ws|u ?wind)( \d+ m| ms)?|wind vxi|wind 1 vel x",
    "power": r"((active|electrical|generator|gen|grid) ?)?(power|pwr)|p",
    "rotor_speed": r"(rotor|rot) ?(speed|spd|rpm)|rs",
    "pitch": r"(blade |bld )?pitch( angle| position)?( 1| a)?|blade angle( pitch position)?( a| 1)?|ba",
    "nacelle_heading": r"(nacelle|nac) ?(position|heading|direction|angle|pos|dir)|yaw ?(position|heading|pos)|heading",
    "fore_aft_acceleration": rf"{_AT_THE_TOP}?({_ACCELERATION} {_FORE_AFT}|{_FORE_AFT} {_ACCELERATION})|nc imut axs",
    "side_side_acceleration": rf"{_AT_THE_TOP}?({_ACCELERATION} {_SIDE_SIDE}|{_SIDE_SIDE} {_ACCELERATION})|nc imut ays",
    "azimuth": r"(rotor )?azimuth( angle)?|rotor position( angle)?",
    "temperature": r"(nacelle ambient|ambient|outdoor|outside|air) ?(temperature|temp)|ot|air tc",
    "wave_height": r"(significant )?wave height|hs|hm 0",
    "wave_period": r"(peak )?wave period|tp",
    "water_level": r"water level|tide( level)?",
    "fore_aft_moment": rf"twr bs myt|.*(moment|bending|tb) {_FORE_AFT}|.*{_FORE_AFT} (bending )?moment|m fa",
    "side_side_moment": rf"twr bs mxt|.*(moment|bending|tb) {_SIDE_SIDE}|.*{_SIDE_SIDE} (bending )?moment|m ss",
    "frequency": r"f [1-9] (fa|ss)",
    "strain": r"(.* )?(sg|strain|gauge|dms)( .*)?",
    "acceleration": rf"(.* )?{_ACCELERATION}( .*)?",
}
# Matched with no spaces. In each line: Vestas; Siemens; Enercon; IEC 61400-25.
_MAKERS_NAMES = {
    "wind_speed": r"amb(ient)?windspeed|wtcacwindsp|wecwindspeed|(wmet|wnac)(hor)?wdspd",
    "power": r"(grdprodpwr|gridproductionpower)|wtcactpower|wecpower|wturw",
    "rotor_speed": r"rtrrpm|wtcmainsrpm|wecrotation|wrotrotspd",
    "pitch": r"(blds|blades)pitchangle|wtcpitcposa|wecbladeanglea?|wrot(blpthangval|ptangvalbl)1?",
    "nacelle_heading": r"nacdirection|wtc(nacel|scyaw)pos|wecnacel(le)?position(includingcabletwisting)?|wnacdir",
    "temperature": r"ambtemp|wtcambietmp|wecambienttemp|(wmetenvtmp|wnacextmp)",
}
# These often mean something else: a yaw error, the generator's speed, a bearing's temperature, other axes.
_DOUBTFUL_NAMES = {
    "rotor_speed": r"rpm|rotor|rotation|speed rpm",
    "nacelle_heading": r"yaw( ?angle| ?direction)?|ya|wd nacelle|wyaw yw ang",
    "azimuth": r"position( angle)?",
    "temperature": r"temperature|temp",
    "fore_aft_moment": r"(tower|twr)( base)? my",
    "side_side_moment": r"(tower|twr)( base)? mx",
}
# Where nine in ten of a turbine's values lie: the unit, the lowest and the highest.
_BELIEVABLE = {
    "wind_speed": ("m/s", -1, 50),
    "power": ("kW", -500, 30_000),
    "rotor_speed": ("rpm", -5, 65),
    "pitch": ("deg", -30, 120),
    "nacelle_heading": ("deg", -1080, 1080),  # some count the cable's turns
    "temperature": ("degC", -50, 50),
}
_LARGEST_YAW_ERROR_DEG = 30


@dataclass(frozen=True)
class Meaning:
    quantity: str
    statistic: str | None  # None where the name does not say
    words: str
    is_sure: bool = True


def words_of(text: str) -> str:
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text[:200])).lower()


def split_statistic(words: str) -> tuple[str, str | None]:
    """'wind speed max' is the words 'wind speed' and the statistic 'max'. '10 min' is none."""
    for statistic, spellings in _STATISTIC_WORDS.items():
        pattern = rf"\b(?:{spellings})\b" if statistic != "min" else r"(?<!\b10 )(?<!\b[15] )\bmin\b|\bminimum\b"
        if found := re.search(pattern, words):
            rest = f"{words[: found.start()]} {words[found.end() :]}"
            return " ".join(re.sub(r"\b10 min\b", "", rest).split()), statistic
    return words, None


def meaning_of(column: Column) -> Meaning | None:
    """By its name and unit. Of a path such as 'Farm.Nacelle.WindSpeed', the whole is tried, and then its endings."""
    name = split_unit(column.name)[0] if column.unit else column.name
    starts = [0, *(found.end() for found in re.finditer(r"(?<=\w)[./\\:=]+(?=\w)", name[:200]))]
    for start in starts:
        words, statistic = split_statistic(words_of(name[start:]))
        tries = ((_MAKERS_NAMES, words.replace(" ", ""), True), (_NAMES, words, True), (_DOUBTFUL_NAMES, words, False))
        for names, text, is_sure in tries:
            if quantity := next((key for key, pattern in names.items() if re.fullmatch(pattern, text)), None):
                fits = not column.unit or unit_symbol(quantity, column.unit)
                return Meaning(quantity, statistic, words, is_sure) if fits else None
    if column.unit and unit_symbol("strain", column.unit) == "um/m":
        return Meaning("strain", split_statistic(words_of(name))[1], "")
    return None


def is_believable(meaning: Meaning, unit: str | None, values: Floats) -> bool:
    """Whether a turbine could have logged these sound values. A deviation is not judged."""
    if meaning.quantity not in _BELIEVABLE or unit is None or not values.size or meaning.statistic == "std":
        return True
    usual_unit, lowest, highest = _BELIEVABLE[meaning.quantity]
    (factor, offset), (usual_factor, _) = (conversion(meaning.quantity, one) for one in (unit, usual_unit))
    low, high = (np.quantile(values, [0.05, 0.95]) * factor + offset) / usual_factor
    if meaning.quantity == "nacelle_heading" and not meaning.is_sure and max(-low, high) < _LARGEST_YAW_ERROR_DEG:
        return False
    return bool(lowest <= low and high <= highest)
