"""One waveform in every form of file that instruments write, sampled every 2 us.

Each form takes the model's waves for `sref`, `out_a`, `out_b` and `relay`, in that order, and
gives the file's bytes and the `--map` that it needs.
"""

import io
import random
import zipfile
from array import array
from itertools import cycle

from hdl.config import PROFILES
from tests.support.capture.files import saleae_csv, samples, table, vcd
from tests.support.measure.model import ALWAYS, FIRST_RISE, add, unit, with_signals

FAST = PROFILES["fast"]
STEP = 2
NAMES = ("sref", "out_a", "out_b", "relay")
HIGHS = (3.3, 24, 24, 24)
RATE = "# Sample rate: 500 kHz"
FORMS = {}


def healthy(on=False, periods=4):
    return with_signals(unit(periods, ALWAYS if on else (), config=FAST), relay=ALWAYS * on)


def rise(period):
    return FIRST_RISE + FAST.period_us * period


def closed(waves, signal, start, length):
    return waves | {(signal, 0): add(waves[signal, 0], start, start + length)}


def mapped(wires):
    return ",".join(f"{name}={wire}" for name, wire in zip(NAMES, wires, strict=True))


CH = mapped(["CH1", "CH2", "CH3", "CH4"])
PROBES = mapped(["D0", "D1", "D2", "D3"])


def form(mapping=""):
    def register(write):
        def as_bytes(waves):
            content = write(waves)
            return content.encode() if isinstance(content, str) else content, mapping

        FORMS[write.__name__] = as_bytes
        return write

    return register


def text(*parts, end="\n"):
    lines = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    return end.join(lines) + end


def packed(levels):
    return sum(level << bit for bit, level in enumerate(levels))


def volts(waves):
    """Rows of volts, with noise of 2 %."""
    noise = random.Random(0)
    columns = []
    for high, levels in zip(HIGHS, zip(*samples(waves, STEP), strict=True), strict=True):
        pairs = [(error, high + error) for error in (noise.gauss(0, high / 50) for _ in range(97))]
        columns.append([pair[level] for pair, level in zip(cycle(pairs), levels)])
    return list(zip(*columns, strict=True))


def scope_rows(waves, pattern, start=-0.01):
    """`pattern` has the sample's number as {0}, its time as {1}, and then its four voltages."""
    return [pattern.format(n, start + n * STEP / 1e6, *row) for n, row in enumerate(volts(waves))]


def beside(settings, row):
    return settings[row] if row < len(settings) else ","


TIMED = "{1:.6e},{2:.3g},{3:.3g},{4:.3g},{5:.3g}"


@form()
def vcd_scalars(waves):
    return "$comment Acquisition with 4/8 channels at 500 kHz $end\n" + vcd(waves, STEP, NAMES)


@form(mapped(["port[4]", "port[5]", "port[6]", "port[7]"]))
def vcd_ascending_vector(waves):
    header = ["$timescale 1 ns $end", "$comment sample rate 500 kHz $end"]
    header += ["$var wire 4 ! top_i/port [4:7] $end", "$enddefinitions $end"]
    body = [f"#{time}\nb{''.join(map(str, levels))} !" for time, levels in table(waves, STEP)]
    return text(header, body[0], "$dumpon $end", body[1:-1], "$comment done $end", body[-1])


@form()
def csv_changes(waves):
    return text(RATE) + saleae_csv(waves, STEP, NAMES)


@form()
def csv_with_remarks(waves):
    lines = saleae_csv(waves, STEP, NAMES).splitlines()
    remarks = cycle(["", '"probe, 5"" lead"', "", '"two\nlines"'])
    rows = (f"{line},{next(remarks)}" for line in lines[1:])
    return text(RATE, lines[0] + ",Remark", rows, end="\r\n")


@form(PROBES)
def csv_samples(waves):
    rows = (",".join(map(str, levels)) for levels in samples(waves, STEP))
    return text("; Samplerate: 500 kHz", "logic,logic,logic,logic", rows)


@form(mapped("0123"))
def dsview(waves):
    *rows, (end, _) = table(waves, STEP)
    header = ["; Sample rate: 500 kHz", f"; Sample count: {end / STEP / 1e6} k Samples"]
    body = (f"{time / 1e9:.6f},{','.join(map(str, levels))}" for time, levels in rows)
    return text(header, "Time(s), 0, 1, 2, 3", body)


@form(mapped(["pins[0]", "pins[1]", "pins[2]", "pins[3]"]))
def csv_packed(waves):
    rows = (f"{time // 1000},{packed(levels):#x}" for time, levels in table(waves, STEP))
    return text(RATE, "Time [us],pins[3:0]", rows)


@form(mapped(["sref", "pair[1]", "pair[2]", "relay"]))
def vivado_ila(waves):
    header = [RATE]
    header += ["Sample in Buffer,Sample in Window,TRIGGER,u/sref,u/pair[1:2],u/relay"]
    header += ["Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,BINARY,HEX"]
    rows = enumerate(samples(waves, STEP))
    return text(header, (f"{n},{n},{int(n == 9)},{s},{a}{b},{r}" for n, (s, a, b, r) in rows))


def session(members, *metadata):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        members = {"version": "2", "metadata": text("[device 1]", metadata), **members}
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def chunks(stem, raw, size):
    return {f"{stem}-{n}": raw[at : at + size] for n, at in enumerate(range(0, len(raw), size), 1)}


@form()
def sr_logic(waves):
    """Three bytes a sample, in more than ten chunks that end within a sample."""
    words = {n: (n << 6 | 1 << 20).to_bytes(3, "little") for n in range(16)}
    raw = b"".join(words[packed(levels)] for levels in samples(waves, STEP))
    probes = [f"probe{number}={name}" for number, name in enumerate(NAMES, 7)]
    settings = ["capturefile=logic-1", "samplerate=500 kHz", "unitsize=3"]
    return session(chunks("logic-1", raw, 2501), *settings, *probes)


@form()
def sr_mixed(waves):
    members = chunks("logic-1", bytes(map(packed, samples(waves, STEP))), 4096)
    for number, column in list(enumerate(zip(*volts(waves), strict=True), 8))[2:]:
        members |= chunks(f"analog-1-{number}", array("f", column).tobytes(), 16000)
    settings = ["capturefile=logic-1", "samplerate=500000", "unitsize=1", "probe1=sref"]
    return session(members, *settings, "probe2=out_a", "analog10=out_b", "analog11=relay")


@form(CH)
def rigol_ds1000z(waves):
    header = ["X,CH1,CH2,CH3,CH4,Start,Increment,"]
    header += ["Sequence,Volt,Volt,Volt,Volt,-1.000000e-02,2.000000e-06"]
    return text(header, scope_rows(waves, "{0},{2:.2e},{3:.2e},{4:.2e},{5:.2e},"), end="\r\n")


@form(CH)
def rigol_saved_by_a_spreadsheet(waves):
    lines = FORMS["rigol_ds1000z"](waves)[0].decode().replace("Sequence", "").splitlines()
    return text('"' + line.replace(",", '";"').replace(".", ",") + '"' for line in lines)


@form(CH)
def rigol_ds1000b(waves):
    rows = scope_rows(waves, TIMED + ", ")
    return text(",CH1,CH2,CH3,CH4", "Second,Volt,Volt,Volt,Volt", rows, end="\r\n")


@form(CH)
def rigol_ds1000d(waves):
    return text("X,CH 1 (V),CH 2 (V),CH 3 (V),CH 4 (V)", scope_rows(waves, TIMED))


@form(CH)
def rigol_mso5000(waves):
    return text("Time(s),CH1V,CH2V,CH3V,CH4V", scope_rows(waves, TIMED))


@form(CH)
def rigol_dho(waves):
    header = "CH1V,CH2V,CH3V,CH4V,t0 =-1.000000e-02, tInc = 2.00000002e-06,"
    return text(header, scope_rows(waves, "{2:.3e},{3:.3e},{4:.3e},{5:.3e},,"))


@form()
def tektronix_mdo(waves):
    """The channels bear labels, and one is digital."""
    header = ["Model,MDO3014", "Firmware Version,1.30", ""]
    header += ["Waveform Type,ANALOG,,,,Waveform Type,DIGITAL", "Horizontal Units,s,,,,,"]
    header += ["Sample Interval,2e-06,,,,Sample Interval,2e-06", "Probe Attenuation,1,1,1,,,"]
    header += ["Vertical Offset,0,0,0,,Threshold Used,1.65", ",,,,,,"]
    header += ["Label,sref,out_a,out_b,,Label,relay", "TIME,CH1,CH2,CH3,,TIME,D1"]
    rows = scope_rows(waves, "{1:.6e},{2:.3g},{3:.3g},{4:.3g},,{1:.6e},")
    return text(
        header, (f"{row}{now[3]}" for row, now in zip(rows, samples(waves, STEP), strict=True))
    )


@form(CH)
def tektronix_mso(waves):
    """Each channel has its own times."""
    channels = [f"CH{number}" for number in range(1, 5)]
    header = ["Model,MSO54", ",,".join(f"Channel,{name}" for name in channels)]
    header += [",,".join([line] * 4) for line in ("Horizontal Units,s", "Zero Index,5000")]
    header += ["", ",,".join(f"TIME,{name}" for name in channels)]
    return text(header, scope_rows(waves, ",,".join(f"{{1:.6e}},{{{n}:.3g}}" for n in range(2, 6))))


@form(CH)
def tektronix_tds(waves):
    """The settings stand left of each channel's first samples."""
    settings = ["Record Length,1.065e+04", "Sample Interval,2.000000e-06", "Trigger Point,0", ","]
    settings += ["Source,CH{}", "Vertical Units,V", "Yzero,0", "Probe Atten,1"]
    return text(
        ",,".join(
            f"{beside(settings, n).format(channel)},,  {n / 5e5 - 0.01:.9f},{value:9.4f}"
            for channel, value in enumerate(row, 1)
        )
        for n, row in enumerate(volts(waves))
    )


@form(CH)
def siglent_sds1000x(waves):
    header = ["Record Length,Analog:10650", "Sample Rate,500000.0"]
    header += ["Vertical Scale,CH1: 1.00,CH2: 5.00,CH3: 5.00,CH4: 5.00"]
    header += ["Horizontal Scale, 0.002000000", "Second,Volt,Volt,Volt,Volt"]
    return text(header, scope_rows(waves, "{1:.11f},{2:.3f},{3:.3f},{4:.3f},{5:.3f}"))


@form(CH)
def siglent_sds2000x(waves):
    header = ["Record Length,10650,,,", "Sample Interval,2.000000E-06"]
    header += ["Vertical Units,V,V,V,V", "Vertical Offset,+0.0E+00,+0.0E+00,+0.0E+00,+0.0E+00"]
    header += ["Source,CH1,CH2,CH3,CH4", "Second,Value,Value,Value,Value"]
    return text(header, scope_rows(waves, TIMED))


@form(CH)
def siglent_sds1000cml(waves):
    """The settings stand left of the titles and of the first samples."""
    rows = ["Source,CH1,CH2,CH3,CH4", "Second,Volt,Volt,Volt,Volt", *scope_rows(waves, TIMED)]
    settings = ["Record Length,10650", "Sample Interval,CH1:0.000002", "Vertical Unit,CH1:V"]
    return text(f"{beside(settings, n)},,{row}" for n, row in enumerate(rows))


@form(CH)
def keysight_infiniivision(waves):
    rows = scope_rows(waves, "{1:+.6E},{2:+.4E},{3:+.4E},{4:+.4E},{5:+.4E}")
    blank = ["-10.004E-03,,,,", "-10.002E-03,,,,"]
    return text("x-axis,1,2,3,4", "second,Volt,Volt,Volt,Volt", blank, rows)


@form(CH)
def keysight_infiniium(waves):
    settings = {"Revision": 0, "Count": 1, "XInc": 2e-6, "XOrg": -0.01, "XUnits": "second"}
    header = [f"{key}:{f',{value}' * 4}" for key, value in settings.items()]
    rows = scope_rows(waves, ",{2:.3g},{3:.3g},{4:.3g},{5:.3g}")
    return text(",Channel 1,Channel 2,Channel 3,Channel 4", header, "Data:,", rows)


@form(mapped(["Channel 1 (V)", "CH2", "Channel 3", "C4"]))
def digilent(waves):
    header = ["#Digilent WaveForms Oscilloscope Acquisition", "#Sample rate: 500000Hz"]
    header += ["#Trigger: Source: Channel 1 Level: 0 V HoldOff: 0 s", ""]
    header += ["\t".join(["Time (s)", *(f"Channel {number} (V)" for number in range(1, 5))])]
    return text(header, scope_rows(waves, TIMED.replace(",", "\t")))


@form()
def millivolts_with_decimal_commas(waves):
    rows = (
        ";".join(f"{number:.3f}" for number in [n / 500 - 10, *(1000 * v for v in row)])
        for n, row in enumerate(volts(waves))
    )
    header = ["Zeit;" + ";".join(NAMES), "(ms)" + ";(mV)" * 4, ""]
    return text(header, rows).replace(".", ",")


@form()
def noiseless_volts_without_units(waves):
    rows = enumerate(samples(waves, STEP))
    body = (f"{n * STEP},{','.join('5' if x else '0' for x in levels)}" for n, levels in rows)
    return text("time_us," + ",".join(NAMES), body)
