"""One capture, and the many ways in which people's scripts write such a capture."""

import base64
import json
from datetime import datetime, timedelta

import numpy as np

TONES = np.r_[-26:0, 1:27]
MAC = "02:00:00:00:00:0a"
START = datetime(2030, 1, 31, 23, 59, 58)


def channel(seed, count, tones=TONES, level=25):
    """Whole numbers from two paths, with a receiver's random phase and timing in each packet."""
    rng = np.random.default_rng(seed)
    paths = 1 + 0.4 * np.exp(1j * (rng.uniform(0, 6) + 0.15 * tones))
    turn = rng.uniform(0, 2 * np.pi, (count, 1)) + rng.normal(0.05, 0.02, (count, 1)) * tones
    noise = rng.normal(0, 0.03, (count, len(tones), 2)) @ [1, 1j]
    return np.rint(level * (paths * np.exp(1j * turn) + noise)).astype(np.complex64)


def buffers(csi, centred=False, tones=TONES, size=64):
    """As an ESP32 holds them: with nulls, the imaginary part first."""
    every = np.zeros((len(csi), size), dtype=complex)
    every[:, tones + size // 2 if centred else tones % size] = csi
    return np.stack([every.imag, every.real], axis=-1).reshape(len(csi), -1).astype(int)


def joined(values, mark=","):
    return mark.join(map(str, values))


def moment(seconds, pattern="%Y-%m-%d %H:%M:%S.%f"):
    return (START + timedelta(seconds=float(seconds))).strftime(pattern)


CLOCKS = {
    "local_timestamp": lambda s: (2**32 - 500_000 + round(s * 1e6)) % 2**32,
    "millis": lambda s: 81_000 + round(s * 1e3),
    "ts": lambda s: 1_900_000_000_000 + round(s * 1e3),
    "host_time": lambda s: round(1.9e9 + s, 4),
    "time_ns": lambda s: 1_900_000_000 * 10**9 + round(s * 1e9),
    "elapsed": lambda s: round(s, 4),
    "timestamp": moment,
    "datetime": lambda s: moment(s, "%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "Time": lambda s: moment(s, "%H:%M:%S.%f")[:-3],
}
EXTRAS = {
    "rssi": lambda n, rng: int(rng.integers(-60, -40)),
    "seq": lambda n, rng: 700 + n,
    "mac": lambda n, rng: MAC,
    "label": lambda n, rng: "walk" if n > 20 else "sit",
    "noise_floor": lambda n, rng: -96,
    "belt": lambda n, rng: round(500 + 90 * np.sin(n / 5), 1),
    "len": lambda n, rng: 128,
}
CELLS = {
    "brackets": lambda v: f"[{joined(v)}]",
    "spaced brackets": lambda v: f"[{joined(v, ' ')} ]",
    "tuple": lambda v: str(tuple(v)),
    "spaces": lambda v: joined(v, " "),
    "commas": joined,
    "pairs": lambda v: str([list(pair) for pair in zip(v[::2], v[1::2], strict=True)]),
    "NumPy scalars": lambda v: f"[{', '.join(f'np.int8({n})' for n in v)}]",
    "floats": lambda v: str([float(n) for n in v]),
    "unsigned": lambda v: str([n % 256 for n in v]),
    "hex": lambda v: np.int8(v).tobytes().hex(),
    "spaced hex": lambda v: np.int8(v).tobytes().hex(" ").upper(),
    "base64": lambda v: base64.b64encode(np.int8(v)).decode(),
}


def _complex(values):
    return np.array(values[1::2]) + 1j * np.array(values[::2])


def _numbered(*series):
    return {f"{name}{n}": parts[n] for n in range(len(series[0][1])) for name, parts in series}


COLUMNS = {
    "values": lambda v: _numbered(("v", v)),
    "I and Q": lambda v: _numbered(("I", v[1::2]), ("Q", v[::2])),
    "parts": lambda v: _numbered(("real_", v[1::2])) | _numbered(("imag_", v[::2])),
    "complex": lambda v: _numbered(("sc", [str(z) for z in _complex(v).tolist()])),
    "polar": lambda v: _numbered(
        ("amp_", np.abs(_complex(v)).round(4).tolist()),
        ("phase_", np.angle(_complex(v)).round(5).tolist()),
    ),
    "two lists": lambda v: {"re": v[1::2], "im": v[::2]},
    "polar lists": lambda v: {
        "amplitude": np.abs(_complex(v)).round(4).tolist(),
        "phase": np.angle(_complex(v), deg=True).round(3).tolist(),
    },
}


def write(rng, csi, time):
    """The capture in a random layout, and what that is."""

    def pick(options):
        return list(options)[rng.integers(len(options))]

    style = pick(["header", "header", "bare", "json", "document", "keys"])
    in_cells = style != "header" or rng.random() < 0.5
    packing = pick([*CELLS, "values"] if style == "bare" else CELLS if in_cells else COLUMNS)
    delimiter, quote_all, centred = pick(",;\t|"), rng.random() < 0.2, rng.random() < 0.5
    names = [pick(CLOCKS), "csi", *rng.choice(list(EXTRAS), rng.integers(5), replace=False)]
    names = rng.permutation(names).tolist()
    records = []
    for n, values in enumerate(buffers(csi, centred).tolist()):
        record = {}
        for name in names:
            if name == "csi":
                record |= (
                    COLUMNS[packing](values)
                    if packing in COLUMNS
                    else {name: CELLS[packing](values)}
                )
            else:
                record[name] = CLOCKS[name](time[n]) if name in CLOCKS else EXTRAS[name](n, rng)
        records.append(record)

    def row(cells):
        quoted = (f'"{c}"' if quote_all or delimiter in str(c) else str(c) for c in cells)
        return delimiter.join(quoted)

    if style == "document":
        text = json.dumps({"room": {"name": "a"}, "packets": records}, indent=pick([None, 2]))
    elif style == "json":
        text = "".join(f"{json.dumps(record)}\n" for record in records)
    elif style == "keys":
        mark = pick([": ", "="])
        text = "".join(row(f"{k}{mark}{v}" for k, v in r.items()) + "\n" for r in records)
    else:
        rows = [records[0].keys()] * (style == "header") + [r.values() for r in records]
        text = pick(["", "Room 2\n\n", "I (312) wifi: mode : sta\n"]) + "".join(
            row(r) + "\n" for r in rows
        )
    text = text.replace("\n", pick(["\n", "\r\n"]))
    about = (style, packing, delimiter, quote_all, centred, names)
    return text.encode(pick(["utf-8", "utf-8", "utf-8-sig", "utf-16"])), about
