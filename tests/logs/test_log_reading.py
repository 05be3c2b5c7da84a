"""Flight logs as people save them."""

import datetime as dt
import gzip
import io
import random
import tomllib
from zoneinfo import ZoneInfo

import polars as pl
import pytest
import xlsxwriter

from taxitrace.common.aircraft import is_listed
from taxitrace.common.errors import UserError
from taxitrace.logs import values
from taxitrace.logs.read import read_flights
from taxitrace.logs.settings import FlightSettings

PARIS = "Europe/Paris"
SHOWN = ("flight_id", "kind", "runway", "stand", "aircraft_type", "aobt", "atot", "aldt", "aibt")


def utc(day, hour, minute, month=5):
    return dt.datetime(2024, month, day, hour, minute, tzinfo=dt.UTC)


# In Paris it is two hours later: AF12 takes off after midnight.
EXPECTED = [
    ("AF11", "arrival", "01", "7", "B738", None, None, utc(13, 20, 5), utc(13, 20, 12)),
    ("AF12", "departure", "36R", "7", "B738", utc(13, 21, 50), utc(13, 22, 7), None, None),
]
ACDM = """flight_id,kind,runway,stand,aircraft_type,aobt,atot,aldt,aibt
AF11,arrival,01,7,B738,,,2024-05-13 22:05,2024-05-13 22:12
AF12,departure,36R,7,B738,2024-05-13 23:50,2024-05-14 00:07,,
"""


def by_kind(*times, date="2024-05-13", names="Date,Block time,Runway time"):
    landing, in_block, off_block, takeoff = times
    return (
        f"Flight No,A/D,RWY,Stand,Type,{names}\n"
        f"AF11,A,1,7.0,73H,{date},{in_block},{landing}\nAF12,D,rwy 36r,7,738,{date},{off_block},{takeoff}\n"
    )


def workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return content.getvalue()


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


TYPED = pl.read_csv(ACDM.encode(), try_parse_dates=True)
JAPANESE = by_kind("22:05", "22:12", "23:50", "0:07", names="日付,Block time,離着陸時刻").replace(
    "Flight No,A/D,RWY,Stand,Type", "便名,発着,滑走路,スポット,機種"
)
CHINESE = (
    "日期,航班号,进出港,跑道,机位,机型,撤轮挡时间,实际起飞时间,实际落地时间,上轮挡时间\n"
    "2024年5月13日,AF11,进港,1,7,738,,,2205,2212\n2024年5月13日,AF12,离港,36R,7,738,2350,7,,\n"
)
FORMS = {
    "a-cdm": ACDM,
    "semicolons under a title": "Movements, May\n\n" + ACDM.replace(",", ";"),
    "gzip": gzip.compress(ACDM.encode()),
    "utf-16": ACDM.encode("utf-16"),
    "shift-jis": JAPANESE.replace(",A,", ",到着,").replace(",D,", ",出発,").encode("cp932"),
    "gbk": CHINESE.encode("gbk"),
    "hhmm": by_kind(2205, 2212, 2350, 7, date="20240513"),
    "hhmm as floats": by_kind("2205.0", "2212.0", "2350.0", "7.0", date="13/05/2024"),
    "hhmm with thousands marked": by_kind('"2,205"', '"2,212"', '"2,350"', '"2,407"', date='"20,240,513"'),
    "hhmmss": by_kind(220500, 221200, 235000, "000700", date="13MAY24"),
    "hh.mm": by_kind("22.05", "22.12", "23.5", "0.07", date="13.05.2024"),
    "next day marked": by_kind("2205L", "22h12", "11:50 PM", "0007+1"),
    "hours past 24": by_kind("22:05", "22:12", "23:50", "24:07"),
    "fractions of a day": by_kind(*(round(each / 1440, 7) for each in (1325, 1332, 1430, 7)), date=45425),
    "excel's numbers": by_kind(*(45425 + each / 1440 for each in (1325, 1332, 1430, 1447)), date=""),
    "compact": by_kind(202405132205, 202405132212, 202405132350, 202405140007, date=""),
    "unix": by_kind(*(int(each.timestamp()) for each in (*EXPECTED[0][7:], *EXPECTED[1][5:7])), date=""),
    "offsets": by_kind(
        "2024-05-13T20:05Z", "2024-05-13 15:12-0500", "13/05/2024 2350", "2024-05-14T00:07+02:00"
    ),
    "utc in the header": by_kind(2005, 2012, 2150, 2207, names="Date,BLOCK_TIME_UTC,Runway time (UTC)"),
    "utc in the title": "All times UTC\n" + by_kind(2005, 2012, 2150, 2207),
    "turnaround": "Date,Arr flight,Dep flight,Stand,A/C type,Arr runway,Dep runway,Landing,On blocks,"
    "Off-block time,Airborne\n2024-05-13,AF11,AF12,7,738,1,36R,2205,2212,2350,0007\n",
    "a date for each time": "flight,runway,stand,type,ALDT,AIBT,AOBT,ATOT date,ATOT time\n"
    "AF11,1,7,738,2024-05-13 22:05,22:12,,,\nAF12,36R,7,738,,,23:50,2024-05-14,00:07\n",
    "a line break in a cell": ACDM.replace("aibt\n", "aibt,note\n").replace("22:12\n", '22:12,"a\nb"\n'),
    "parquet": parquet(TYPED),
    "parquet with a zone": parquet(TYPED.with_columns(pl.col(pl.Datetime).dt.replace_time_zone(PARIS))),
    "workbook": workbook(
        {
            "Notes": [["Exported for the quarterly review"]],
            "Arrivals": [
                ["May"],
                [],
                ["Date", "Flight", "Runway", "Stand", "Type", "ATA", "In-block"],
                [dt.date(2024, 5, 13), "AF11", 1, 7, 738, dt.time(22, 5), dt.time(22, 12)],
                ["Total", 1],
            ],
            "Departures": [
                ["Flight", "Runway", "Stand", "Type", "Block time", "Runway time"],
                ["AF12", "36R", 7, "73H", dt.datetime(2024, 5, 13, 23, 50), dt.time(0, 7)],
            ],
        }
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="log.csv", airport=None, date=None, **settings):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_flights([path], PARIS, FlightSettings(**settings), airport=airport, date=date)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_movements(read, form):
    assert read(FORMS[form]).movements.select(SHOWN).rows() == EXPECTED


def test_every_row_ends_in_a_movement_or_has_a_reason(read):
    header = "flight,kind,runway,date,aobt,atot,sobt,status\n"
    rows = {
        "A1,D,24,2024-05-13,0900,0915,,": None,
        "A1,D,24,2024-05-13,0900,0915,,Departed": "duplicate",
        "A2,D,,2024-05-13,,,0900,Cancelled": "cancelled",
        "A3,D,,2024-05-13,CNL,,0900,": "cancelled",
        "A4,D,24,2024-05-13,0975,0915,,": "unreadable_time",
        "A5,D,24,,0900,0915,,": "no_date",
        "A6,D,24,2024-05-13,,,,": "no_time",
        "A7,D,24,2024-03-31,0230,0240,,": "skipped_time",
        "A8,D,24,2024-05-13,0900,0915,,,x": "too_many_cells",
        "A9,D,,2024-05-13,,,1000,": None,
        header.strip(): "repeated_header",
        "Total,9,,,,,,": "totals",
    }
    flights = read(header + "\n".join(rows))
    found = dict(flights.set_aside.select("line", "reason").rows()) | dict.fromkeys(flights.movements["line"])
    assert found == dict(enumerate(rows.values(), 2))
    assert "2 as cancelled (from line 4)" in flights.notes[-1]


@pytest.mark.parametrize("name", ["Vaë Rögä-Laçfünî", "Тягач 1", "廓标将翻"])
def test_valid_utf8_is_never_taken_for_another_encoding(read, name):
    flights = read(ACDM.replace("AF11", name))
    assert (flights.movements["flight_id"][0], flights.notes) == (name, ())


def test_a_list_for_planning_needs_only_one_time(read):
    flights = read("flight,kind,ready_time,runway_time\nA,dep,09:00,\nB,arr,,09:10\n", "2024-05-13.csv")
    assert flights.movements.select("aobt", "aldt", "runway").rows() == [
        (utc(13, 7, 0), None, None),
        (None, utc(13, 7, 10), None),
    ]


def test_a_target_time_is_not_taken_for_an_actual_one(read):
    flight = read("flight,tobt,atot\nA,2024-05-13 23:55,2024-05-14 00:30\n").movements.row(0, named=True)
    assert (flight["aobt"], flight["sobt"]) == (None, utc(13, 21, 55))


def test_the_date_is_that_of_the_off_block_unless_it_is_the_schedules(read):
    row = ",std,aobt,atot\nA,2024-05-13,2350,0010,0025\n"
    times = [
        read(f"flight,{name}{row}").movements.select("sobt", "atot").row(0) for name in ("date", "sched date")
    ]
    assert times == [(utc(12, 21, 50), utc(12, 22, 25)), (utc(13, 21, 50), utc(13, 22, 25))]


def test_an_airlines_row_gives_only_its_end_at_this_airport(read):
    text = "flight,date,from,to,out,off,on,in\nA,2024-05-13,ORY,NCE,900,915,1020,1025\n"
    flights = read(text + "B,2024-05-13,NCE,ORY,1100,1110,1220,1230\n", airport="LFPO").movements
    assert flights.select("flight_id", "kind").rows() == [("A", "departure"), ("B", "arrival")]


def test_taxi_times_hold_through_midnight_and_changes_of_the_clocks(read):
    draw = random.Random(1)
    starts = [utc(30, 20, 0, month=3), utc(26, 20, 0, month=10)] * 150
    flights = [(each + dt.timedelta(minutes=draw.randrange(480)), draw.randrange(1, 55)) for each in starts]
    lines = ["flight,date,aobt,atot"]
    for number, (start, minutes) in enumerate(flights):
        off, up = (
            each.astimezone(ZoneInfo(PARIS)) for each in (start, start + dt.timedelta(minutes=minutes))
        )
        lines.append(f"F{number},{off:%Y%m%d},{off.hour * 100 + off.minute},{up.hour * 100 + up.minute}")
    found = read("\n".join(lines)).movements
    assert (found["atot"] - found["aobt"]).dt.total_minutes().to_list() == [each for _, each in flights]


def test_the_errors_lines_can_be_pasted(read):
    text = "Nr,Tag,Strip,Geschoben,Abgehoben\nLH12,13.05.2024,25,0900,0915\nLH14,13.05.2024,25,0910,0922\n"
    with pytest.raises(UserError, match=r"log\.csv: it has no column for an off-block") as caught:
        read(text)
    lines = str(caught.value).partition("\n")[2]
    columns = tomllib.loads(lines)["flights"]["columns"]
    assert columns.items() >= {"date": "Tag", "runway": "Strip", "flight_id": "Nr", "aobt": ""}.items()
    assert 'the take-off: one of "Geschoben", "Abgehoben"' in lines
    flights = read(text, columns=columns | {"aobt": "Geschoben", "atot": "Abgehoben"})
    assert flights.movements.select("runway", "atot").row(0) == ("25", utc(13, 7, 15))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "holds no table"),
        ("flight,aobt,atot\n", "no rows under its header"),
        ("flight,aobt,atot\nA,0900,0915\n", r"line 2 \(no date\).*--date"),
        ("flight,runway_time\nA,2024-05-13 09:00\n", "Add a column `kind`"),
        ("flight,date,atot\nA,03/05/2024,0900\n", r"ambiguous.*\[flights\]"),
        ("flight,runway,atot,runway\nA,24,2024-05-13 09:00,25\n", "two columns are named 'runway'"),
        ('flight,runway,atot\n"A,24,2024-05-13 09:00\nB,24,2024-05-13 09:05\n', "line 2.*quote"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(read, text, complaint):
    with pytest.raises(UserError, match=complaint):
        read(text)


def test_every_iata_code_gives_a_listed_type():
    assert [each for each in values._icao_by_iata().values() if not is_listed(each)] == []
    assert [each for each in values._icao_by_iata() if is_listed(each)] == []


@pytest.mark.slow
def test_the_real_logs_read_with_no_settings(shared_data):
    beijing = read_flights([shared_data / "logs"], "Asia/Shanghai", FlightSettings(), airport="ZBAA")
    rows = pl.concat([beijing.movements["kind"], beijing.set_aside["kind"]])
    assert dict(rows.value_counts().rows()) == {"departure": 45_396, "arrival": 45_794}
    taxi_out = beijing.movements.select((pl.col("atot") - pl.col("aobt")).dt.total_minutes().mean()).item()
    assert round(taxi_out) == 16
    manchester = read_flights([shared_data / "manchester/flights.csv"], "Europe/London", FlightSettings())
    assert manchester.movements.select(pl.count("aldt", "atot", "aobt")).row(0) == (1596, 1615, 0)
