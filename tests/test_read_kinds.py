"""Intervals, life tables, late entry, causes, covariates and dates, and the questions that they raise.

A bar ends a row. Any warning that a test does not expect is an error.
"""

import ast
import datetime
import re
import shlex
from collections import Counter

import lifelines
import numpy as np
import pandas as pd
import pytest

import lifelab as ll
from lifelab.errors import collected_warnings


def read(text, **options):
    return ll.read(text.replace("|", "\n") if isinstance(text, str) else text, **options)


def written(sample):
    """Rows as 5, 5+ or 5-9; then @entry, :cause, /covariate and xcount."""
    rows = Counter()
    for i, (low, high) in enumerate(zip(sample.lower, sample.upper, strict=True)):
        row = f"{low:g}" + ("" if low == high else "+" if high == np.inf else f"-{high:g}")
        row += f"@{sample.entry[i]:g}" * bool(sample.entry[i]) + f":{sample.cause[i]}" * bool(sample.cause[i])
        row += "".join(f"/{column[i]}" for column in sample.covariates.values())
        rows[row] += sample.count[i]
    return " ".join(row + f"x{count}" * bool(count > 1) for row, count in rows.items())


LIFE_TABLE = "0-10x5 10-20x7 10+x2 20-30x4 30+x9"
PLAIN = [
    # Intervals
    ("from,to,count|0,10,2|10,20,5|20,,13", "0-10x2 10-20x5 20+x13"),
    ("L,R|0,5|3,3|7,Inf", "0-5 3 7+"),
    ("left,right|NA,5|3,3|7,NA", "0-5 3 7+"),
    ("start,end,count|0,10,5|10,20,7|20,*,4", "0-10x5 10-20x7 20+x4"),
    ("Last seen OK,Found broken|40,60|60,80|80,", "40-60 60-80 80+"),
    ("Last Inspected,State End Time,State|2,5,F|3,9,S|7,7,F", "2-5 7 9+"),
    ("Cycles (lower);Cycles (upper)|1,5;2,5|1.250;", "1.5-2.5 1250+"),
    ("Days Lower,Days Upper,Censoring|2,2,Left|3,4,Interval|5,,Exact|6,0,Right", "0-2 3-4 5 6+"),
    ("hours,count|<5,2|5-10,3|10 to 20,4|>20,9", "0-5x2 5-10x3 10-20x4 20+x9"),
    ('hours|"(0, 5]"|5 – 7.5 h|≤2', "0-2 0-5 5-7.5"),
    ("10-20 <5 12 30+", "0-5 10-20 12 30+"),
    ("miles,type|5,Left censored|7,Exact|9,RightCensored", "0-5 7 9+"),
    ("miles,Censoring|5,Failed|9,Right", "5 9+"),
    ('t,"c (-1=left, 0=exact, 1=right)"|5,-1|7,0|9,1', "0-5 7 9+"),
    # Life tables
    ("from,to,failed,withdrawn|0,10,5,2|10,20,7,0|20,30,4,9", LIFE_TABLE),
    ("Interval,Failures,Removed|0-10,5,2|10-20,7,0|20-30,4,9", LIFE_TABLE),
    ("start,end,failures,suspensions|0,10,5,2|10,20,7,0|20,30,4,9", LIFE_TABLE),
    ("Interval start,Interval end,Number entering,Deaths|0,10,27,5|10,20,20,7|20,30,13,4", LIFE_TABLE),
    ("from,to,at risk,failed,removed|0,10,27,5,2|10,20,20,7,0|20,30,13,4,0", LIFE_TABLE),
    ("time,n.risk,n.event|5,10,1|9,7,1", "5 5+x2 9 9+x6"),
    ("lot,weeks,at risk,failed|A,0-1,9,2|A,1-2,7,1|B,0-1,5,4", "0-1/Ax2 0-1/Bx4 1-2/A 1+/B 2+/Ax6"),
    ("time,state,Number of parts|3,F,2|8,S,25", "3x2 8+x25"),
    ("time,state,# units|3,F,2|8,S,25", "3x2 8+x25"),
    # Late entry
    ("entry,time,event|2,5,1|0,9,0", "5@2 9+"),
    ("Age at entry,Age at exit,Status|60,70,dead|65,80,alive", "70@60 80+@65"),
    ("tstart,tstop,event|2,5,1|1,9,0", "5@2 9+@1"),
    ("Hours,Status,Truncation time,Truncation type|60,F,10,Left|65,S,0,Left", "60@10 65+"),
    ("entry,lower,upper|2,0,5|1,4,", "2-5@2 4+@1"),
    # Causes
    ("km,Failure mode,Status|5,Belt,F|7,Censored,S|8,belt,F|9,Pump,F|11,,F", "5:Belt 7+ 8:Belt 9:Pump 11"),
    ("time,mode|5,wear|7,crack|8,unknown|9,running", "5:wear 7:crack 8 9+"),
    ("time,cause|5,1|7,2|9,0", "5:1 7:2 9+"),
    ("from,to,cause|0,5,wear|5,9,Wear.|9,,", "0-5:wear 5-9:wear 9+"),
    ("time,cause|5,wear|7,|9+,", "5:wear 7 9+"),
    ("time,mode|5,A|7,B|8,C|9,censored", "5:A 7:B 8:C 9+"),
    ("time,status,mode|5,1,eco|7,1,sport|8,0,eco|9,0,sport", "5/eco 7/sport 8+/eco 9+/sport"),
    # Covariates
    ("Specimen,Temp,Hours|1,150 °C,5|2,150 °C,7|1,170 °C,3|2,170 °C,4", "3/170.0 4/170.0 5/150.0 7/150.0"),
    ("Hours,Status,Alloy|5,F,p|7,F,q|8,S,p|9,S,q", "5/p 7/q 8+/p 9+/q"),
    ("Hours,Frequency (Hz)|5,10|7,20", "5/10.0 7/20.0"),
    ("days,treatment|5,none|7,drug|9,none", "5/none 7/drug 9/none"),
    ("time,side|5,left|7,right|9,left", "5/left 7/right 9/left"),
    ("batch,failures,survivors|A,5,|A,,7|B,9,", "5/A 7+/A 9/B"),
    # Dates and durations
    ("id,start,end,status|1,2024-01-05,2024-03-01,1|2,2024-01-05,2024-04-01,0", "56 87+"),
    ("Einbau;Ausfall|01.02.2024;23.04.2024|05.01.2024;06.06.2024", "82 153"),
    ("Installed,Failure date|02/01/2024,04/23/2024", "82"),
    ('Installed,Failure date|5 Jan 2024,3-Mar-24|"Feb 1, 2024",2024/02/11', "10 58"),
    ("Installed,Last OK,Found failed|2024-01-01,2024-02-01,2024-03-01|2024-01-01,2024-04-01,", "31-60 91+"),
    ("Start time,Failure time|2024-03-31T00:00+01:00,2024-03-31T13:00+02:00", "0.5"),
    ("time,state|1:30,F|102:45,S", "1.5 102.75+"),
    ('time|0:00:36|"1 day, 2:15:00+"', "0.01 26.25+"),
    (pd.DataFrame({"time": pd.to_timedelta([90, 3000], unit="min")}), "1.5 50"),
    (
        pd.DataFrame({"start": [datetime.date(2024, 2, 1)], "failed": pd.to_datetime(["2024-03-01"])}),
        "29",
    ),
    # Nothing to ask about
    ("Serial,Hours,Status,Notes|A1,5,F,cracked at weld|A2,7,F,|A3,9,S,ok", "5 7 9+"),
    ("Kennung,Hours,Status,Befund|100871,5,F,Riss|100234,7,F,|100555,9,S,lose", "5 7 9+"),
    ("Hours,Status,Unit,Temp,Part no.|5,F,h,85,X1|7,F,h,85,X1|9,S,h,85,X1", "5 7 9+"),
    (",hours,event,censored|0,5,1,0|4,7,1,0|0,9,0,1", "5 7 9+"),
    ("tag,hours|#A1,5|#B2,7|# a pause|#C3,9+", "5 7 9+"),
    ("failures,survivors|5,|7,", "5 7"),
    ("Product ID,Start time,Hours|X1,10:30,5|X1,11:30,7", "5 7"),
    ("# saved at 12:30|Survival time|5|7", "5 7"),
    ("Notes\tLast OK\tFound failed|see p. 4\t3\t5|\t7\t", "3-5 7+"),
]


@pytest.mark.parametrize(("text", "expected"), PLAIN, ids=range(len(PLAIN)))
def test_what_is_plain_is_read_without_a_word(text, expected):
    assert written(read(text)) == expected


def ask(text, **options):
    """The sample, if there is one, and the refusal or the warnings."""
    with collected_warnings() as caught:
        try:
            return read(text, **options), " ".join(map(str, caught))
        except ll.DataError as error:
            return None, str(error)


def advice(message):
    """Each set of options that a message offers in full, after checking that its flags say the same."""
    value = r"(?:'[^']*'|\d+|\[[^\]]*\])"
    for keywords, flags in re.findall(rf"((?:\w+={value}(?:, )?)+) \((--[^)]*)\)", message):
        options = {
            k.arg: ast.literal_eval(k.value) for k in ast.parse(f"f({keywords})").body[0].value.keywords
        }
        expected = []
        for name, values in options.items():
            for each in values if isinstance(values, list) else [values]:
                expected += ["--by" if name == "covariates" else "--" + name.replace("_", "-"), str(each)]
        assert shlex.split(re.sub(r"(--[\w-]+)=", r"\1 ", flags)) == expected
        yield options


def by(**options):
    return tuple(options.items())


# Every option that a message offers, and the sample that its sentence promises. None is a further question.
QUESTIONS = {
    "hours,rep|75,130|125,60|175,270": {
        by(count="rep"): "75x130 125x60 175x270",
        by(time="rep"): "60 130 270",
        by(covariates="rep"): "75/130.0 125/60.0 175/270.0",
    },
    "W,T,event|0,2,1|1.5,3,1|2.5,4,0": {
        by(entry="W"): "2 3@1.5 4+@2.5",
        by(lower="W", upper="T"): None,
        by(covariates="W"): "2/0.0 3/1.5 4+/2.5",
    },
    "Hose age,Survival,Status|3,2.5,F|1,4,S": {by(time="Hose age"): "1+ 3", by(time="Survival"): "2.5 4+"},
    "start,stop,event|2,5,1|1,9,1": {
        by(lower="start", upper="stop"): "1-9 2-5",
        by(entry="start", time="stop"): "5@2 9@1",
        by(start="start", end="stop"): "3 8",
        by(entry="none"): "5 9",
    },
    "entry,exit,time,dead|70,75,5,1|60,69,9,0": {
        by(entry="entry", time="exit"): "69+@60 75@70",
        by(entry="none"): "5 9+",
    },
    "x,c|20.5,-1|35,0|70,1": {
        by(failure_code="0=exact,1=right,-1=left"): "0-20.5 35 70+",
        by(failed="all"): "20.5 35 70",
    },
    "ttf,suspended,cutoff|,1,60|41,0,|,1,70": {by(until="cutoff"): "41 60+ 70+"},
    "failure time,censoring time|5,10|,10|7,9": {by(time="failure time", until="censoring time"): "5 7 10+"},
    "Installed,Failure date,Last seen|2024-01-05,2024-03-03,|2024-01-06,,2024-05-01": {
        by(until="Last seen"): "58 116+",
        by(until="YYYY-MM-DD"): None,
    },
    "Start date,Failure date|01/02/2024,01/05/2024": {by(date_order="dmy"): "90", by(date_order="mdy"): "3"},
    "Start date,End date|2024-01-01,2024-01-09": {by(failed="all"): "8"},
    "Date,Time|2024-01-01,13:30|2024-01-02,12:45": {by(time="Time"): "12.75 13.5"},
    "Hours,Failures,Removed|10,5,2|20,7,0|30,4,9": {
        by(time="Hours"): "10x5 10+x2 20x7 30x4 30+x9",
        by(upper="Hours"): LIFE_TABLE,
        by(upper="Hours", lower="none"): "0-10x5 0-20x7 0-30x4 10+x2 30+x9",
    },
    "Hours,n,Failed|4,30,0|10,50,4|14,30,3": {
        by(upper="Hours", lower="none", count="n"): "0-10x4 0-14x3 4+x30 10+x46 14+x27"
    },
    "Hours,Failures,Survivors|10,1,9|20,1,8|30,1,7": {by(removed="Survivors"): "10 10+x9 20 20+x8 30 30+x7"},
    "days|1-10|11-20|21-30": {by(time="days"): "1-10 11-20 21-30"},
    "time,mode|5,wear|7,crack|9,": {(("failure_code", ("crack", "wear")),): "5:wear 7:crack 9+"},
    "time,mode|5,wear|7,crack": {by(failed="all"): "5:wear 7:crack"},
    "time,status|5,1|7,2|9,0": {
        by(failure_code="0=?,1=?,2=?"): None,
        by(cause="status"): "5:1 7:2 9+",
        by(failed="all"): "5 7 9",
    },
    "time,state,Where|5,F,gear|6,F,gear|7,F,belt|8,F,belt|9,S,": {
        by(cause="Where"): "5:gear 6:gear 7:belt 8:belt 9+"
    },
    "hours,state,Alloy|5,F,p|7,F,p|9,S,q|9,S,q": {by(covariates="Alloy"): "5/p 7/p 9+/qx2"},
    "Part,Hours|A,5|A,7|B,9": {by(covariates="Part"): "5/A 7/A 9/B"},
    "No.,Hours|2,5|2,7|6,9": {by(covariates="No."): "5/2.0 7/2.0 9/6.0", by(count="No."): "5x2 7x2 9x6"},
    "Hours,Status,Weight|5,F,1|9,S,15": {
        by(count="Weight"): "5 9+x15",
        by(time="Weight"): "1 15+",
        by(covariates="Weight"): "5/1.0 9+/15.0",
    },
    "Temp,Hours|150,5|,7|170,3": {by(covariates="Temp"): None},
    "Voltage,Status|31.5,F|40,S": {by(time="Voltage"): "31.5 40+"},
    "time,cens|5,1|9,0": {by(failed="cens"): "5 9+", by(censored="cens"): "5+ 9", by(failed="all"): "5 9"},
    "time,time,event|5,9,1|8,7,0": {by(time=1): "5 8+", by(time=2): "7+ 9"},
    "id,time,status|1,9,1|1,60,0|2,30,1": {},
    "Hours,Notes|5,|9,still running at the end": {},
}


@pytest.mark.parametrize("text", QUESTIONS, ids=range(len(QUESTIONS)))
def test_advice_followed_word_for_word_gives_what_it_promises(text):
    first, message = ask(text)
    assert message
    found = {}
    for options in advice(message):
        sample, further = ask(text, **options)
        if options == {"covariates": "none"}:
            assert (written(sample), further) == (written(first), "")
            continue
        key = tuple((name, tuple(v) if isinstance(v, list) else v) for name, v in options.items())
        found[key] = written(sample) if sample else None
        # What is left to ask is about another column.
        assert not sample or not any(f"Column {column!r}" in further for column in options.values())
    assert found == QUESTIONS[text]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x,c|2.5,-1|3,0|7,1", {"failure_code": {-1: "left", 0: "exact", 1: "right"}}, "0-2.5 3 7+"),
        ("x,c|2.5,-1|3,0|7,1", {"failure_code": ["-1=left", "0=failed", "1=survived"]}, "0-2.5 3 7+"),
        ("t,status|5,1|7,2|9,3", {"cause": "status", "failure_code": [1, 3]}, "5:1 7+ 9:3"),
        ("t,status|5,X|7,left censored|9,Y", {"failure_code": "X"}, "0-7 5 9+"),
        ("t,state,mode|5,F,a|7,F,b", {"cause": "none"}, "5 7"),
        ("t,event|5,1|NA,0", {"until": 80}, "5 80+"),
        ("Failed on|2024-03-01|in service", {"start": "2024-01-01", "until": "2024-12-31"}, "60 365+"),
        ("Installed,Failed on|2024-01-01,|2024-12-01,", {"until": datetime.date(2024, 12, 31)}, "30+ 365+"),
        ("a,b,c|20240101,20240201,F", {"start": "a", "end": "b"}, "31"),
        (
            "Built,Seen from,Failed on|2024-01-01,2024-01-11,2024-02-01",
            {"start": "Built", "entry": 2},
            "31@10",
        ),
        ("Hours,Failed|10,1|20,0", {"upper": "Hours", "lower": "none"}, "0-10 20+"),
        ("a,b|1,5|3,", {"lower": 1, "upper": 2}, "1-5 3+"),
        ("t,Temp,rep|5,150,9|7,170,2", {"covariates": "none"}, "5 7"),
    ],
)
def test_options(text, options, expected):
    assert written(read(text, **options)) == expected


def test_covariates_take_the_names_that_they_are_given():
    text = "hours,Temp (°C),Sample|5,150,a|7,170,a"
    assert list(read(text, covariates=[2, "SAMPLE"]).covariates) == ["Temp (°C)", "SAMPLE"]
    assert read(text, covariates={"celsius": "temp (°c)"}).where(celsius=170).time.tolist() == [7]
    with pytest.warns(ll.LifelabWarning, match=r"Column 'Temp \(°C\)' is not used"):
        assert list(read(text, covariates="sample").covariates) == ["Sample"]


def test_a_fit_says_that_it_pools_the_groups_that_were_read():
    with pytest.warns(ll.LifelabWarning, match="pools units that differ in supplier"):
        ll.mle(ll.weibull, read("supplier,days|A,70|A,89|B,174|B,205"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "Unit no.,hours,drift|1,10,.4|1,20,.9|2,10,.6|2,20,1.3",
            {},
            "Row 3.*mean repeated measurements, not",
        ),
        ("Pump,days,event|a,5,1|a,9,0|b,3,1|b,8,0|c,2,1|c,7,0|d,1,1|d,9,0", {}, "such as repairs, not"),
        ("System ID,days,Event type|1,70,End|2,9,Replacement|2,60,End", {}, "Row 4.*Ids that repeat"),
        ("Unit ID,cycles,length|1,0,.9|1,10,.95|2,0,.9|2,10,.94", {}, "Row 3.*Ids that repeat"),
        ("time,event|5,1|,0", {"until": -3}, "until=-3 cannot be used"),
        ("serial,hours|K7,5|K7,9", {}, "Ids that repeat"),
        ("Zeit;Ausfall|5;1|#NV;1|9;0", {}, "Row 3 of column 'Zeit' holds '#NV'.*error value"),
        ("tiempo|5|#¡VALOR!|9", {}, "Row 3.*error value"),
        ("from,to|0,5|5,#N/A", {}, "Row 3.*error value"),
        ("from,to|0,5|9,7", {}, "Row 3 of column 'to'.*before column 'from'"),
        ("from,to|0,5|NA,NA", {}, "Row 3.*needs a time"),
        ("from,to,status|2,5,running", {}, "A survivor has one time.*entry='from'"),
        ("from,to,status|2,,failed", {}, "marks a survivor, but"),
        ("from,to,status|2,5,exact", {}, "two different times"),
        ("time|20-10", {}, "earlier time to the later"),
        ("time,status|5,interval|7,exact", {}, "Row 2.*one time.*lower=, upper="),
        ("time,status|<5,running", {}, "says it survived"),
        ("time,status|5,failed|7,left|9,running", {}, "not clear which of them"),
        ("ttf,censored,limit|NA,1,100|81,0,", {"lower": "limit", "upper": "ttf"}, "Row 3.*Write 0"),
        ("time|5|9", {"upper": "time"}, "after what"),
        ("time,at risk,deaths|5,10,4|9,7,1", {}, "Row 2 of column 'at risk'.*must cover"),
        ("weeks,at risk,failed,volts|0-1,9,2,10|1-2,7,1,20", {}, "same units run on.*step_stress"),
        ("time,cumulative failures|5,2|9,7", {}, "in each row alone"),
        ("entry,time,event|6,5,1|0,9,0", {}, "Row 2 of column 'entry'.*add the entry"),
        ("entry,time,event|,5,1|2,9,0", {}, "Row 2 of column 'entry' is empty"),
        ("time,right truncation|5,8|6,9", {}, "right-truncated"),
        ("time,mode|5,wear|7,|9,running", {}, "Row 3.*say whether this unit failed"),
        ("time,mode|5,wear|7,removed for audit|9,running", {}, "Row 3.*a cause, or a survivor"),
        ("time,event,mode|5,1,wear|7,1,censored", {}, "Row 3.*marks a survivor"),
        ("time,event,mode|5,1,wear|7,0,wear", {"cause": "mode"}, "Row 3.*did not fail"),
        ("Installed,Failed on|2024-01-05,2024-03-01|2024-01-05,", {}, "Row 3.*day on which watching ended"),
        ("Installed,Failed on|2024-03-05,2024-03-01", {}, "later than column 'Failed on'"),
        ("Installed,Failed on|2024-01-05,2024-03-01", {"until": "2024-02-01"}, "when watching ended"),
        ("Installed,Failed on|2024-01-05,2024-02-30", {}, "not a date"),
        ("Installed,Failed on|2024-01-05,2024-03-04|2024-01-05,13/04/2024", {}, "swapped their days"),
        ("Installed,Failed on|13/01/2024,04/13/2024", {}, "not a date with the day first"),
        ("a,b|2024-01-05,2024-03-01", {}, "start and end dates.*start=, end="),
        ("time|1:30|1:30:00", {}, "in the same way"),
        ("Installed,End date,Status|45292,45403,F|45313,45541,S", {}, "start and end dates"),
        ("time|1:30|80", {}, "in the same way"),
        ("time|1:30 PM|2:30 PM", {}, "clock time"),
        ("time,a|5,1", {"time": "time", "upper": "a"}, "not both"),
        ("time,c|5,1", {"failure_code": "1=broken?x"}, "follow each ="),
        ("time,c|5,1", {"covariates": ["volts"]}, "not a column"),
        (b"<html><table><tr><td>5</td></tr>", {}, "HTML or XML"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(ll.DataError, match=message):
        read(text, **options)


def test_one_code_for_a_failure_does_not_quietly_make_survivors_of_the_left_censored():
    with pytest.warns(ll.LifelabWarning, match="-1 and 1 are all counted as survivors"):
        read("time,c|2,-1|3,0|7,1", failure_code=0)


def test_a_unit_above_the_header_is_pointed_out():
    with pytest.warns(ll.LifelabWarning, match="Row 1 looks like a unit"):
        read("A1,5,F|id,hours,state|A2,7,F")


def test_the_reading_names_the_new_columns():
    assert repr(read("entry,age at exit,state,cause,sex|3,5,F,wear,m|2,9,S,,f|0,7,S,,f")).splitlines()[
        -3:
    ] == [
        "Entry      column 'entry'",
        "Causes     column 'cause'",
        "Covariates column 'sex'",
    ]


def test_intervals_with_late_entry_get_the_fit_that_lifelines_gives():
    entry, lower, upper = [0, 1, 2, 0, 3, 1], [1, 2, 4, 5, 6, 8], [3, 4, 4, 7, 9, np.inf]
    frame = pd.DataFrame({"Entered": entry, "Last OK": lower, "Found failed": upper})
    fit = ll.mle(ll.weibull, ll.read(frame.to_csv(index=False)))
    peer = lifelines.WeibullFitter().fit_interval_censoring(lower, upper, entry=entry)
    assert list(fit.params.values()) == pytest.approx([peer.rho_, peer.lambda_], rel=1e-3)


EXTRAS = {
    "entry": [0, 1, 0.5, 2],
    "cause": ["wear", None, "dead", None],
    "covariates": {"x": [0.25, -3, 7, 1e-9], "kind": ["aa", "Aa", "aa", "Aa"], "volts": [5, 5, 5, 5]},
}


@pytest.mark.parametrize("upper", [[1.5, 2, 3, np.inf], [1.5, 2.5, 9, np.inf]])
@pytest.mark.parametrize("extras", [[], ["entry"], ["cause"], ["covariates"], list(EXTRAS)], ids=str)
def test_every_kind_of_row_comes_back_from_to_frame(upper, extras):
    frame = ll.Sample.from_intervals(
        [1.5, 2, 3, 4], upper, [1, 2, 1, 7], **{k: EXTRAS[k] for k in extras}
    ).to_frame()
    for form in (frame, frame.to_csv(), frame.to_csv(index=False, sep=";", decimal=",")):
        pd.testing.assert_frame_equal(ll.read(form).to_frame(), frame)


@pytest.mark.parametrize("name", ll.datasets().index)
def test_every_bundled_data_set_comes_back_from_to_frame(name):
    frame = ll.load(name).to_frame()
    pd.testing.assert_frame_equal(ll.read(frame.to_csv()).to_frame(), frame)
