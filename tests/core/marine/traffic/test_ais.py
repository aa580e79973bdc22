"""Reading AIS: every layout and packing, against the csv module and pyais."""

# ruff: noqa: E501 - The rows are as long as those of the real files.

import bz2
import csv
import gzip
import lzma
import re
import zipfile
from collections import Counter
from datetime import datetime, timezone
from functools import reduce

import numpy as np
import pytest

from isorisk.core.errors import InputError
from isorisk.core.marine.traffic.ais import files, reports, store
from isorisk.core.marine.traffic.ais.text import Text
from isorisk.core.marine.traffic.ship_types import SHIP_TYPES
from isorisk.core.progress import Progress
from traffic_support import survey_of

OLD = """\
MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType,Status,Length,Width,Draft,Cargo,TransceiverClass
219000001,2023-02-01T10:00:00,55.5,-11.25,12.5,90,511,"ANNA, II",,,80,0,180,30,9.5,,A
219000002,2023-02-01T10:00:30,-55.75,11.5,102.3,360,511,THE 12" GUN,,,37,0,0,,,,B
"""
NEW = """\
mmsi,base_date_time,longitude,latitude,sog,cog,heading,vessel_name,imo,call_sign,vessel_type,status,length,width,draft,cargo,transceiver
219000001,2023-02-01 10:00:00,-11.25,55.5,12.5,90,,ANNA,,,80,0,180,30,9.5,,A
219000002,2023-02-01 10:00:30,11.5,-55.75,,,,GUN,,,37,0,,,,,B
"""
DANISH = """\
# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,Heading,IMO,Callsign,Name,Ship type,Cargo type,Width,Length,Type of position fixing device,Draught,Destination,ETA,Data source type,A,B,C,D
01/02/2023 10:00:00,Class A,219000001,55.500000,-11.250000,Moored,0.0,12.5,90,90,1,X,ANNA,Tanker,,30,180,GPS,9.5,"KIEL, DE",,AIS,1,2,3,4
01/02/2023 10:00:10,Base Station,219000009,55.1,11.1,Unknown value,,,,,Unknown,,,Undefined,,,,GPS,,,,AIS,,,,
01/02/2023 10:00:30,Class B,219000002,-55.750000,11.500000,Unknown value, , , , ,Unknown,,,Sailing,, , ,GPS, ,,,AIS,,,,
"""
TEN_O_CLOCK = int(datetime(2023, 2, 1, 10, tzinfo=timezone.utc).timestamp())
TANKER, PLEASURE = SHIP_TYPES.index("tanker"), SHIP_TYPES.index("pleasure")
EXPECTED = [
    (219000001, TEN_O_CLOCK, -112_500_000, 555_000_000, 1250, 18000, 3000, 950, TANKER, False),
    (219000002, TEN_O_CLOCK + 30, 115_000_000, -557_500_000, 0, 0, 0, 0, PLEASURE, True),
]


def read(path, content=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    with store.read_ais(files.ais_files(path, None, Progress()), Progress()) as held:
        return np.concatenate([own for own, _ in held.batches(Progress())]), held.account


def zstandard_frame(content):
    """A frame of one block that is stored as it is (RFC 8878, section 3.1.1)."""
    return b"\x28\xb5\x2f\xfd\x00\x50" + (len(content) << 3 | 1).to_bytes(3, "little") + content


@pytest.mark.parametrize(
    "content",
    [
        *(OLD, NEW, DANISH, "\ufeff" + NEW.replace("\n", "\r\n").rstrip()),
        NEW.replace(",", ";").replace(".", ","),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in NEW.splitlines()),
        DANISH.partition("\n")[2].replace(",", ";").replace(".", ","),
    ],
    ids=["old", "new", "Danish", "Windows", "semicolons", "all quoted", "Danish, no header"],
)
def test_each_layout_gives_the_same_reports(content, tmp_path):
    assert read(tmp_path / "a.csv", content)[0].tolist() == EXPECTED


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstandard_frame])
def test_a_compressed_file_is_read_whatever_its_name_and_refused_if_cut_short(pack, tmp_path):
    assert read(tmp_path / "a.dat", pack(OLD.encode()))[0].tolist() == EXPECTED
    with pytest.raises(InputError, match=r"'a\.dat' cannot be unpacked"):
        read(tmp_path / "a.dat", pack(OLD.encode())[:-20])


def test_every_member_of_a_zip_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"a.csv": OLD, "README.txt": "Hello", "b/c.csv": DANISH}.items():
            archive.writestr(name, content)
    assert read(tmp_path / "a.zip")[0].tolist() == sorted(EXPECTED * 2)


def test_numbers_are_read_as_python_reads_them():
    random = np.random.default_rng(1)
    cells = [f"{x:.{n}f}" for x, n in zip(random.normal(0, 90, 999), random.integers(0, 26, 999))]
    cells += ["1e3", "+5", " 7.5 ", ".5", "5.", "-0", "007"]
    text = Text("\n".join(cells).encode() + b"\n")
    assert text.numbers(text.starts, text.ends) == pytest.approx(list(map(float, cells)), rel=1e-14)
    text = Text(b"1.2.3\n-\n--1\n1-\n.\ninf\n12a\n")
    assert (text.numbers(text.starts, text.ends) == -np.inf).all()


def test_every_row_is_accounted_for(tmp_path):
    rows = [
        *("219000001,2023-02-01T10:00:00,55.5,11", "219000001,2023-02-01T10:01:00,55.501,11"),
        *("219000001,2023-02-01T10:01:00,55.501,11", "219000001,2023-02-01T10:02:00,56.5,11"),
        *("219000001,2023-02-01T10:03:00,55.502,11", "219000001,2023-02-01T10:04:00,91,181"),
        *("219000001,2023-02-30T10:05:00,55.5,11", "219000001,02/01/2023 10:05:00,55.5,11"),
        *("x,2023-02-01T10:00:00,55.5,11", "2190064,2023-02-01T10:00:00,55.5,11", ""),
        *("992190934,2023-02-01T10:00:00,55.5,11", "219000001,2023-02-01T10:06:00,55,5,11"),
    ]
    (tmp_path / "a.csv").write_text("\n".join(["MMSI,BaseDateTime,LAT,LON", *rows]))
    progress = Progress()
    account = survey_of(tmp_path / "a.csv", progress=progress).account
    assert (account.rows, account.positions) == (13, 3)
    assert account.other_rows == {
        reports.REPEATED: 1,
        reports.JUMPED: 1,
        reports.NO_POSITION: 1,
        reports.NO_TIME: 2,
        reports.NO_MMSI: 1,
        reports.NO_SHIP: 2,
        reports.BLANK: 1,
        reports.BROKEN: 1,
    }
    assert account.unknown == dict.fromkeys(("speed", "draught", "length", "beam", "type"), 3)
    assert "The first broken one is in AIS 'a.csv', line 14." in " ".join(progress.warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "there are no rows"),
        (NEW.splitlines()[0], "there are no rows"),
        ("a,b\n1,2\n", "no column for mmsi, basedatetime, lat, lon"),
        (NEW.replace("2023-02-01", "2/1/23"), "2 with no readable time"),
        ("x" * 100_000, "a line is longer than"),
        ("!AIVDM,1,1,,A,33nr7t001f13KNTOahh2@QpF00vh,0*58", "needs a tag block"),
    ],
    ids=["empty", "header alone", "other table", "other times", "no lines", "no times"],
)
def test_a_file_that_gives_nothing_is_refused_with_the_cause(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv", content)


@pytest.mark.parametrize(("start", "size"), [(b"MMSI", 32 * 2**30), (b"\x1f\x8b", 8 * 2**30)])
def test_a_file_past_the_limit_is_refused_before_it_is_read(start, size, tmp_path):
    with (tmp_path / "a").open("wb") as file:
        file.write(start)
        file.truncate(size + 1)
    with pytest.raises(InputError, match="at most 32 GiB of text, or 8 GiB compressed"):
        files.ais_files(tmp_path / "a", None, Progress())
    (tmp_path / "a").unlink()


def checked(sentence):
    return f"{sentence}*{reduce(int.__xor__, sentence[1:].encode()):02X}"


POSITION = "!AIVDM,1,1,,A,33nr7t001f13KNTOahh2@QpF00vh,0*58"


def test_nmea_takes_its_times_from_three_places_and_counts_broken_sentences(tmp_path):
    lines = [
        *(f"\\s:rx,c:{TEN_O_CLOCK}*00\\{POSITION}", f"{POSITION},rx,{TEN_O_CLOCK + 1}"),
        *(checked("$PGHP,1,2023,2,1,10,0,2,390,231,45,1,1,58"), POSITION, POSITION),
        *(POSITION.replace("33n", "34n"), POSITION[:30], checked("!AIVDM,1,1,,A,33nr7t001f,0")),
        *(checked("!AIVDM,2,2,1,A,00000000000,2"), checked("!AIVDM,2,1,2,A,53nr7t0,0"), "noise"),
    ]
    found, account = read(tmp_path / "a.log", "\r\n".join(lines))
    assert (found["time_s"] - TEN_O_CLOCK).tolist() == [0, 1, 2]
    assert account.other_rows == {reports.BROKEN: 6, reports.TIME_STAMPS: 1, reports.NO_TIME: 1}


@pytest.mark.parametrize("text", [DANISH, OLD, f"\\c:{TEN_O_CLOCK}*00\\{POSITION}\n" * 3])
def test_damage_anywhere_loses_no_row_from_the_account(text, tmp_path):
    random, (header, _, body) = np.random.default_rng(2), text.encode().partition(b"\n")
    damaged = np.frombuffer(body * 400, np.uint8).copy()
    places = random.integers(0, len(damaged) - 1, 900)
    damaged[places] = random.choice(list(b'\n\r,"*!$:.-9e \0\xff'), len(places))
    (tmp_path / "a").write_bytes(header + b"\n" + damaged.tobytes())
    account = survey_of(tmp_path / "a", days=1).account
    assert account.rows == np.count_nonzero(damaged == 10) + (POSITION in text)
    assert account.rows == account.positions + sum(account.other_rows.values())


@pytest.mark.parametrize("name", ["marinecadastre_2023_01_11_head.csv", "dma_stream_2010.nmea"])
def test_the_size_of_blocks_and_batches_changes_nothing(name, data, monkeypatch):
    whole, account = read(data / "ais" / name)
    survey = survey_of(data / "ais" / name, draws_tracks=True)
    monkeypatch.setattr(files, "BLOCK_BYTES", 9001)
    monkeypatch.setattr(store, "_USUAL_REPORTS_AT_ONCE", 20)
    pieces, again = read(data / "ais" / name)
    assert sorted(pieces.tolist()) == sorted(whole.tolist()) and again == account
    in_pieces = survey_of(data / "ais" / name, draws_tracks=True)
    assert (in_pieces.account, len(in_pieces.lines)) == (survey.account, len(survey.lines))


def test_real_csv_agrees_with_the_csv_module(data):
    path = data / "ais" / "san_mateo_bridge_crossings.csv"
    with path.open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: (int(row["MMSI"]), row["BaseDateTime"]))
    found = read(path)[0]
    times = np.array([row["BaseDateTime"] for row in rows], "datetime64[s]").astype(int)
    assert found["time_s"].tolist() == times.tolist()
    for ours, theirs, unit in [("lon", "LON", 1e7), ("lat", "LAT", 1e7), ("beam", "Width", 100)]:
        values = [float(row[theirs] or 0) * unit for row in rows]
        assert found[ours] == pytest.approx(values, abs=0.51)


def test_real_nmea_agrees_with_pyais(data):
    pyais = pytest.importorskip("pyais")
    path = data / "ais" / "dma_stream_2010.nmea"
    lines = re.findall(rb"!.*\*..", path.read_bytes())
    positions, sizes = Counter(), set()
    for sentence in pyais.IterMessages(lines):
        if not sentence.is_valid or sentence.ais_id not in (1, 2, 3, 5, 18, 19, 24):
            continue
        m = sentence.decode()
        if abs(getattr(m, "lat", 91)) <= 90 and not 2e6 <= m.mmsi < 8e6 and 0 < m.mmsi < 970e6:
            speed = max(1, round(m.speed * 100)) if m.speed < 102.3 else 0
            positions[m.mmsi, round(m.lon * 6e5), round(m.lat * 6e5), speed] += 1
        if hasattr(m, "to_bow"):
            draught = getattr(m, "draught", 0) % 25.5
            sizes.add(
                (m.mmsi, m.to_bow + m.to_stern, m.to_port + m.to_starboard, round(draught, 1))
            )
    found, account = read(path)
    placed, described = (
        found[found["lat"] != reports.NO_PLACE],
        found[found["lat"] == reports.NO_PLACE],
    )
    axes = (np.rint(placed[axis] * 0.06).astype(int).tolist() for axis in ("lon", "lat"))
    assert Counter(zip(placed["mmsi"].tolist(), *axes, placed["speed"].tolist())) == positions
    measures = ((described[name] / 100).tolist() for name in ("length", "beam", "draught"))
    assert set(zip(described["mmsi"].tolist(), *measures)) == sizes
    assert len(placed) > 2500 and len(sizes) > 100
    assert account.rows == len(placed) + sum(account.other_rows.values()) == 8551
