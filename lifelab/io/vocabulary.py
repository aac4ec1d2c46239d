"""What the words in headers and in status cells mean."""

from __future__ import annotations

import re
import unicodedata
from typing import Any


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME_UNITS = _set(
    "s sec secs second seconds ms min mins minute minutes h hr hrs hour hours d day days week weeks month "
    "months yr yrs year years cycle cycles kcycles rev revs revolutions km mi miles kilometres kilometers "
    "std stunden minuten tage zyklen lastwechsel heures jours horas dias ciclos ore giorni"
)
_TIME = (TIME_UNITS - {"s", "d"}) | _set(
    "time times t life lives lifetime lifetimes lifespan duration durations ttf tte futime survtime age "
    "runtime mileage distance zeit dauer lebensdauer laufzeit ausfallzeit temps duree tiempo duracion tempo "
    "durata tijd tid czas kilocycles megacycles"
)
_FAILED = _set(
    "fail fails failed failure failures event events dead death deaths died broken broke breakdown "
    "fractured observed uncensored ausfall ausfalle ausgefallen defekt ereignis panne defaillance "
    "defaillant evenement fallo falla falha evento guasto"
)
_SURVIVED = _set(
    "censored rightcensored suspended suspension suspensions susp survived survivor survivors surviving "
    "alive running working intact unfailed runout runouts ok pass passed zensiert intakt uberlebt lauft "
    "censuree censure suspendu censurado suspendido censurato"
)
_REMOVED = _set("removed removal removals withdrawn withdrawal withdrawals entnommen")
_STATUS = _set("status state outcome delta fustat zustand statut etat estado stato")
_UNCLEAR = _set("cens censor censoring cnsr censure censura zensur result ergebnis resultat flag indicator")
_COUNT = _set("count counts qty quantity freq frequency weights anzahl menge nombre quantite cantidad")
_ID = _set("id ids serial sn seriennummer vin barcode")
_NUMBER = _set("no nr num number nummer numero")
_INDEX = _set("index idx row obs unnamed rank order")
_THING = _set(
    "unit item specimen sample device part subject patient component probe prufling test run machine engine "
    "system vehicle asset tag"
)
_THINGS = {thing + "s" for thing in _THING} | _set(
    "pieces pcs cases observations stuck state tested inspected"
)
_NOTE = _set(
    "note notes observation observations finding findings info comment comments remark remarks name label "
    "description details memo bemerkung bemerkungen kommentar notiz remarque commentaire"
)
_GROUP = _set(
    "group batch lot sex gender treatment arm supplier vendor manufacturer material design site rig operator "
    "location side gruppe charge"
)
STRESS_UNITS = _set("c f k v kv mv a ma hz khz rpm mpa kpa bar psi ksi kn n kg % °c °f °")
_STRESS = _set(
    "temperature temp temperatur celsius kelvin fahrenheit degc degrees voltage volt volts kilovolts kv "
    "spannung stress strain load weight humidity rh pressure dose mpa ksi psi hz rpm"
)
_BOUNDS = {
    "entry": _set("entry entered enter tstart truncation truncated trunc tl ageentry entryage"),
    "start": _set("start started begin beginn delayed"),
    "lower": _set("from lower low lo left l xl von"),
    "upper": _set("to upper high hi right xr bis inspection readout"),
    "end": _set("end ended stop stopped tstop exit ende"),
}
_LAST_LOOK = _SURVIVED | _set("last good known seen inspection inspected check")
_INSTALLED = _set("installed install installation commissioned service birth born einbau inbetriebnahme")
_CAUSE = _set("mode modes cause causes reason mechanism ursache ausfallart ausfallursache causa")
_FILLER = _set("is has was of in at the on bound limit interval")
_SURVIVOR_STATES = _SURVIVED | _REMOVED | _set("s c cens censor inservice endoftest lost losttofollowup")
_NEGATIONS = _set("not no non nicht kein")

YES, NO = _set("1 yes y true t ja oui si wahr vrai"), _set("0 no n false nein non falsch faux")
BLANK = _set("na n/a nan null none nil - -- – — . * <na> nat") | {""}  # there is no value
UNKNOWN = _set("missing unknown ? #n/a")  # there is one, but it was not recorded
SUMMARIES = _set("total totals sum mean average median summe gesamt mittelwert")


def words(text: Any) -> list[str]:
    """The words of a name, in lower case and without accents. 'FailTime_h' has three."""
    if not (text := str(text)).isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold())


def state(text: Any) -> bool | None:
    """True for a word that means a failure, False for a survivor, and None for anything else."""
    found = [word for word in words(text) if word not in ("still", "right", "did", "yet", "noch")]
    negated = bool(found) and found[0] in _NEGATIONS
    phrase = "".join(found[negated:])
    if phrase in _FAILED or phrase == "f":
        return not negated
    if phrase in _SURVIVOR_STATES or text == "+":
        return negated
    return None


def kind(text: Any) -> str | None:
    """What a word says of a unit: that it "failed", or how its time is censored."""
    phrase = "".join(words(text)).removesuffix("censored").removesuffix("censoring")
    if phrase in ("exact", "left", "right", "interval"):
        return phrase
    return {True: "failed", False: "right", None: None}[state(text)]


def legend(header: str) -> dict[str, str]:
    """The codes that a header explains, as in 'Status (0 = failed)', and the kind of each."""
    code, meaning = r"((?:(?<!\w)-)?\w+)", r"([^\W\d][^\d,;/()\[\]=]*|-?\d)"
    meanings = {}
    for first, second in re.findall(rf"{code}\s*(?:=|:|\bif\b|\bfor\b)\s*{meaning}", header[:300]):
        code, meaning = (second, first) if second[-1].isdigit() else (first, second)
        if found := kind(meaning):
            meanings[code.casefold()] = found
    return meanings


def mentions(header: str, some: str) -> bool:
    return bool(_set(some).intersection(words(header)))


def mentions_failure(header: str) -> bool:
    return bool(_FAILED.intersection(words(header)))


def mentions_survivor(text: Any) -> bool:
    return bool((_SURVIVED | _REMOVED).intersection(words(text)))


def mentions_cause(header: str) -> bool:
    return bool(_CAUSE.intersection(words(header))) or (mentions_failure(header) and mentions(header, "type"))


def names_one_unit(header: str) -> bool:
    """'Serial' and 'Unit no.' do. 'Product ID' may name a kind of unit, and 'No.' may count them."""
    found = set(words(header))
    is_own = found <= (_ID | _NUMBER | _THING) - {"part", "test", "run"}
    return is_own and bool(found & _ID or (found & _NUMBER and found & _THING))


def moment(header: str) -> str | None:
    """Which moment of a unit's life a column of dates holds."""
    found = set(words(header))
    if found & {"last"}:
        return "end" if found & {"seen", "contact"} else "lower"
    if found & _FAILED or "ausfalldatum" in found:
        return "failure"
    if found & (_BOUNDS["end"] | _REMOVED | {"to", "out", "bis", "enddatum"}):
        return "end"
    return "start" if found & (_BOUNDS["start"] | _INSTALLED | {"from", "entry", "startdatum"}) else None


def mentions_number(header: str) -> bool:
    """Whether a header promises numbers of units, as 'Failures' and 'No. removed' do."""
    plurals = _set("failures events deaths suspensions survivors removals withdrawals n r number num no")
    return bool((plurals | _COUNT).intersection(words(header)))


def role(header: str) -> str | None:
    """What a header says that its column holds, or None if it is not a name that we know."""
    usual = re.sub(r"1\s*=\s*(yes|true)|0\s*=\s*(no|false)", "", header.casefold())
    if legend(header) or re.search(r"\b\d\s*=", usual):  # the header's own codes outrank any custom
        return "unclear"
    if mentions(header, "hz khz"):  # a frequency, but not of units
        return _role_of(set(words(header)) & _TIME) or "stress"
    if "time of day" in header.casefold():
        return "date"
    header = header.replace("#", " no ").replace("S/N", "serial")
    name = re.sub(r"[(\[].*", "", header)
    named = words(name)
    found = _bound(set(named)) or _bound(set(words(header)))
    found = found or _role_of(set(named) - _FILLER) or _role_of(set(words(header)) - _FILLER)
    # 'Unit no.' is an id, but 'No. of repairs' and 'Number tested' are not.
    counts = named[:1] and named[0] in _NUMBER and not set(named[1:]) <= _THING | _ID
    return None if found == "id" and counts else found


def _bound(found: set[str]) -> str | None:
    """The ends of an interval and the age at entry, where other words stand beside them."""
    rest = found - _TIME - _FILLER
    if found & {"date", "datum"}:
        return None
    if "last" in rest and rest != {"last", "seen"} and rest <= _LAST_LOOK:
        return "lower"
    if rest - _FAILED in ({"found"}, {"by"}, {"first", "seen"}, {"first", "found"}) and rest & _FAILED:
        return "upper"
    if "interval" in found and rest in ({"start"}, {"end"}):
        return "lower" if "start" in rest else "upper"
    if found & _TIME and len(ends := rest & {"lower", "upper"}) == 1:
        return ends.pop()
    return "entry" if "age" in found and rest and rest <= _BOUNDS["start"] else None


def _role_of(found: set[str]) -> str | None:
    rest = found - _TIME
    if found & {"date", "dates", "datum", "timestamp", "datetime", "stamp", "epoch"}:
        return "date"
    if "left" in found and found & {"censored", "cens", "censoring"}:
        return "left"
    if found & {"truncation", "truncated", "trunc"}:
        return "right_truncation" if "right" in found else "entry"
    for name, bound in _BOUNDS.items():
        if rest and rest <= bound:
            return name
    if found & _ID:
        return "group" if found & _GROUP else "id"
    if found - _NUMBER - {"n", "units", "start"} in ({"risk"}, {"entering"}):
        return "at_risk"
    if found == {"state", "end", "time"}:  # as reliability software heads it
        return "time"
    if found & _TIME and not found & (_STATUS | {"flag", "indicator"}):
        return "survivor_times" if found & (_SURVIVED | {"censoring", "censor", "cens"}) else "time"
    if found & {"cumulative", "cum"} and found & _FAILED:
        return "cumulative"
    if found & (_CAUSE | {"survival"}):
        return "unclear"
    failed, survived = bool(found & _FAILED), bool(found & _SURVIVED)
    if (failed and survived) or found & (_UNCLEAR - {"flag", "indicator"}) or found == {"c"}:
        return "unclear"
    if failed or survived:
        # 'No failure' turns the meaning round, but 'No. failed' is a number: only the user can say.
        if found & _NEGATIONS - {"no"}:
            return "censored" if failed else "failed"
        return (
            "unclear" if found in ({"no", "failure"}, {"no", "event"}) else "failed" if failed else "censored"
        )
    if found & _REMOVED or found in ({"r"}, {"ri"}, {"r", "i"}):
        return "removed"
    if found & _COUNT or (found & _THINGS and found & (_NUMBER | {"n"}) and len(found) == 2):
        return "count"
    if found & _STATUS or found == {"e"}:
        return "status"
    if found & _UNCLEAR:
        return "unclear"
    if found in ({"n"}, {"number"}, {"units"}):
        return "count_or_id"
    for name, known in (("stress", _STRESS), ("group", _GROUP), ("note", _NOTE), ("index", _INDEX)):
        if found & known:
            return name
    return "id" if found & _NUMBER or (found and found <= _THING) else None
