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
    "durata tijd tid czas"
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
_ID = _set(
    "id ids serial sn no nr num number index idx row obs unnamed nummer seriennummer numero rank order"
)
_THING = _set("unit item specimen sample device part subject patient component probe prufling test run")
_OTHER = _set(
    "group batch lot sex treatment arm supplier material site rig operator temperature temp voltage stress "
    "load weight note notes comment comments remark remarks name label description location gruppe "
    "bemerkung"
)
_BOUNDS = {
    "entry": _set("entry entered enter start begin tstart truncation truncated trunc tl delayed beginn"),
    "lower": _set("from lower low lo left l xl last inspection inspected von"),
    "end": _set("to upper high hi right xr end stop tstop exit bis ende"),
}
_FILLER = _set("is has was of in at the on bound limit interval")
_NEGATIONS = _set("not no non nicht kein")

YES, NO = _set("1 yes y true t ja oui si wahr vrai"), _set("0 no n false nein non falsch faux")
MISSING = _set("na n/a nan null none nil missing unknown - -- – — ? . #n/a <na> nat") | {""}
SUMMARIES = _set("total totals sum mean average median summe gesamt mittelwert")


def words(text: Any) -> list[str]:
    """The words of a name, in lower case and without accents. 'FailTime_h' has three."""
    text = unicodedata.normalize("NFKD", str(text))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold())


def state(text: Any) -> bool | None:
    """True for a word that means a failure, False for a survivor, and None for anything else."""
    found = [word for word in words(text) if word not in ("still", "right", "did", "yet", "noch")]
    negated = bool(found) and found[0] in _NEGATIONS
    phrase = "".join(found[negated:])
    if phrase in _FAILED or phrase == "f":
        return not negated
    if phrase in _SURVIVED | _REMOVED or phrase in ("s", "c", "cens", "censor", "inservice") or text == "+":
        return negated
    return None


def legend(header: str) -> dict[str, bool]:
    """The codes that a header explains, as in 'Status (0 = failed)', and whether each is a failure."""
    pairs = re.findall(r"(\w+)\s*(?:=|:|\bif\b|\bfor\b)\s*([^\W\d][^\d,;/()\[\]=]*|\d)", header)
    meanings = {}
    for code, meaning in pairs:
        code, meaning = (meaning, code) if meaning.isdigit() else (code, meaning)
        if (failed := state(meaning)) is not None:
            meanings[code.casefold()] = failed
    return meanings


def mentions_failure(header: str) -> bool:
    return bool(_FAILED.intersection(words(header)))


def mentions_number(header: str) -> bool:
    """Whether a header promises numbers of units, as 'Failures' and 'No. removed' do."""
    plurals = _set("failures events deaths suspensions survivors removals withdrawals n r number num no")
    return bool((plurals | _COUNT).intersection(words(header)))


def role(header: str) -> str | None:
    """What a header says that its column holds, or None if it is not a name that we know."""
    usual = re.sub(r"1\s*=\s*(yes|true)|0\s*=\s*(no|false)", "", header.casefold())
    if legend(header) or re.search(r"\b\d\s*=", usual):  # the header's own codes outrank any custom
        return "unclear"
    name = re.sub(r"[(\[].*", "", header)
    return _role_of(set(words(name)) - _FILLER) or _role_of(set(words(header)) - _FILLER)


def _role_of(found: set[str]) -> str | None:
    rest = found - _TIME
    if found & {"date", "dates", "datum", "timestamp", "datetime", "stamp", "epoch"}:
        return "date"
    if "left" in found and found & {"censored", "cens", "censoring"}:
        return "left"
    if "left" in found and found & _BOUNDS["entry"]:
        return "entry"
    for name, bound in _BOUNDS.items():
        if rest and rest <= bound:
            return name
    if found & {"id", "serial"}:
        return "id"
    if "risk" in found and found <= {"risk", "n", "no", "number", "units"}:
        return "at_risk"
    if found == {"state", "end", "time"}:  # as reliability software heads it
        return "time"
    if found & _TIME and not found & (_STATUS | {"flag", "indicator"}):
        return "survivor_times" if found & (_SURVIVED | {"censoring", "censor", "cens"}) else "time"
    if found & {"mode", "cause", "reason", "survival"}:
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
    if found & _COUNT or found in ({"number", "state"}, {"number", "units"}, {"no", "units"}, {"n", "units"}):
        return "count"
    if found & _STATUS or found == {"e"}:
        return "status"
    if found & _UNCLEAR:
        return "unclear"
    if found in ({"n"}, {"number"}, {"units"}):
        return "count_or_id"
    if found & _OTHER:
        return "other"
    return "id" if found & _ID or (found and found <= _THING) else None
