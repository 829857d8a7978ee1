"""MLife settings files, in the layouts of early 2012, version 1.00 and version 1.01."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surrogate.arrays import Array
from surrogate.errors import InputError, counted, suggest
from surrogate.io.solvers.mlife_data import DataFile, DataLayout, MLifeColumn, Signal, header_names
from surrogate.io.solvers.mlife_syntax import (
    SettingsLine,
    SettingsSection,
    as_number,
    local_path,
    read_sections,
)
from surrogate.loads.lifetime import MAX_SPEED_BINS, STATES, Operation, split_edges
from surrogate.loads.mlife import Correction, FatigueChannel, FatigueJob, OpenEndedBins

_LAYOUT = ("TitleLine", "NamesLine", "UnitsLine", "FirstDataLine", "NumChans")
_WIND = ("WeibullShape", "WeibullScale", "WSin", "WSout", "WSmax", "WSMaxBinSize")
_COUNTING = (
    *("nFatigueChannels", "FiltRatio", "DesignLife", "Availability", "BinCycles", "UCMult"),
    *("DoShortTerm", "DoLife", "DoAggregate"),
)
_OUTPUT = (
    *("WrShortTermTxt", "WrShortTermXLS", "WrLifeTxt", "WrLifeXLS", "EquivalentFrequency"),
    *("DEL_AsRange", "DEL_Type", "GoodmanFlag"),
)
_FATIGUE_2012 = (
    *("nFatigueChannels", "FiltRatio", "DesignLife", "BinCycles", "UCMult", "DoSimpDELs"),
    *("DoLife", "WeibullMeanWS", "WeibullShapeFactor", "WSmin", "WSBinFlag", "WSBinVal"),
    *("WrDELsTxt", "WrDELsXLS", "WrLifeTxt", "WrLifeXLS", "EquivFreq", "DEL_AsRange"),
)
_FATIGUE_LAYOUTS = (_FATIGUE_2012, _COUNTING + _WIND + _OUTPUT, _COUNTING + _OUTPUT)
_DISTRIBUTIONS = ("UserDistrib", *_WIND, "nDistribVars", "DistribName")
_REQUIRED_SECTIONS = ("Layout", "Time and Wind", "Fatigue", "Input Files")
_OTHER_SECTIONS = ("Job Options", "Calculated", "Roses", "Statistics", "Distributions")
_MOST_ROSE_SECTORS = 3600


@dataclass(frozen=True, eq=False)
class MLifeSettings:
    """A settings file: what to compute, from which signals of which files, and what to know."""

    job: FatigueJob
    layout: DataLayout
    files: list[DataFile]
    time: Signal
    wind: Signal | None
    loads: list[Signal]
    notes: list[str]


@dataclass(frozen=True)
class _Channels:
    """MLife's numbered channels. A calculated one has a name and no signal."""

    names: list[str]
    signals: list[Signal | None]

    def find(self, line: SettingsLine, field: str, position: int = 0) -> tuple[str, Signal]:
        word = line.word(field, position)
        if word.startswith("$"):
            name = word.strip("$")
            if name not in self.names:
                raise line.error(f"there is no channel {name!r}. {suggest(name, self.names)}")
            if self.names.count(name) > 1:
                raise line.error(f"the name {name!r} is ambiguous. Give the channel's number.")
            index = self.names.index(name)
        else:
            index = line.integer(field, position, 1, len(self.names)) - 1
        name, signal = self.names[index], self.signals[index]
        if signal is None:
            raise line.error(
                f"channel {name!r} depends on Calculated Channels (NumCChan), which are not "
                "supported. Add it to the data files as a column."
            )
        return name, signal


def read_mlife_settings(path: Path, data_folder: Path | None = None) -> MLifeSettings:
    """Read a settings file. Data files are looked for in `data_folder`, or else beside it."""
    sections = _named_sections(path)
    notes: list[str] = []
    binary, files = _input_files(sections["Input Files"], data_folder or path.parent, notes)
    layout = _layout(sections["Layout"], binary, files)
    channels = _channels(layout, sections)
    options, table = sections["Fatigue"].split_at(r"^chan\w*\s*#|TypeLMF|slopes")
    fields = options.fields(*_FATIGUE_LAYOUTS)
    if "Distributions" in sections:
        fields |= sections["Distributions"].fields(_DISTRIBUTIONS)
    rows = _fatigue_rows(fields["nFatigueChannels"], table)
    found = [channels.find(row, "Channel#") for row in rows]
    binned = fields["BinCycles"].flag("BinCycles")
    fatigue = [_fatigue_channel(n, row, binned) for (n, _), row in zip(found, rows, strict=True)]
    job = _job(fields, fatigue)
    special = sections["Time and Wind"].fields(("TimeChan", "WSChan"))
    wind = None
    weighted_mean = "fixed_mean" in job.corrections and any(c.fixed_mean == "WM" for c in fatigue)
    if job.lifetime or weighted_mean:
        operation, bins = _wind(fields, options.heading, notes)
        job = replace(job, operation=operation, speed_bins=bins)
        wind = channels.find(special["WSChan"], "WSChan")[1]
    time = channels.find(special["TimeChan"], "TimeChan")[1]
    return MLifeSettings(job, layout, files, time, wind, [signal for _, signal in found], notes)


def _named_sections(path: Path) -> dict[str, SettingsSection]:
    named: dict[str, SettingsSection] = {}
    for section in read_sections(path):
        title = section.title.casefold()
        keys = [key for key in _REQUIRED_SECTIONS + _OTHER_SECTIONS if key.casefold() in title]
        if keys and "mlife" not in title:
            named[keys[0]] = section
        elif "Layout" in named:
            raise section.heading.error(f"the section {section.title!r} is not supported.")
    for key in _REQUIRED_SECTIONS:
        if key not in named:
            raise InputError(f"{path}: no '----- {key}' section. Is it an MLife settings file?")
    return named


def _input_files(
    section: SettingsSection, folder: Path, notes: list[str]
) -> tuple[bool, list[DataFile]]:
    """Return whether the files are binary, and the files."""
    lines = section.lines
    if len(lines) < 2:
        raise section.heading.error("no input files are listed.")
    grouped = _is_group_line(lines[1])
    binary = grouped and lines[0].integer("FileFormat", 0, 1, 2) == 2
    position, files = int(grouped), []
    for state in STATES if grouped else STATES[:1]:
        if position >= len(lines):
            raise lines[-1].error(f"the count of {state} files must follow this line.")
        head = lines[position]
        count = head.integer(f"the number of {state} files")
        listed = lines[position + 1 : position + 1 + count]
        if len(listed) < count or any(map(_is_group_line, listed)):
            raise head.error(f"fewer than the {counted(count, 'file')} announced are listed.")
        factors = [head.number(f"PSF{i}", i) for i in (1, 2, 3, 4)] if grouped and count else []
        for line in listed:
            event = state == "event"
            repeats = line.number("the number of occurrences", low=0) if event else 0.0
            name = line.word("the file name", int(event))
            files.append(DataFile(name, local_path(name, folder), state, repeats, tuple(factors)))
        position += count + 1
    if not files:
        raise section.heading.error("no input files are listed.")
    if position < len(lines):
        notes.append(f"{lines[position].place}: beyond the files announced, so not read.")
    return binary or all(file.path.suffix.lower() == ".outb" for file in files), files


def _is_group_line(line: SettingsLine) -> bool:
    return len(line.words) > 1 and all(as_number(word) is not None for word in line.words[:2])


def _layout(section: SettingsSection, binary: bool, files: Sequence[DataFile]) -> DataLayout:
    options, table = section.split_at(r"^(chan|col)_?title|scale\s+offset")
    fields = options.fields(_LAYOUT)
    _, names_line, units_line, first_line, count = (fields[n].integer(n) for n in _LAYOUT)
    if not binary and first_line <= max(names_line, units_line):
        raise fields["FirstDataLine"].error("the data must start below NamesLine and UnitsLine.")
    layout = DataLayout(binary, names_line, units_line, first_line, (), named_by_files=not count)
    if count == 0:
        if not (binary or names_line):
            raise fields["NamesLine"].error("NamesLine and NumChans cannot both be 0.")
        return replace(layout, columns=tuple(map(MLifeColumn, header_names(layout, files))))
    rows = [row for row in table if row.has_value or as_number(row.words[-1]) is not None]
    if len(rows) != count:
        raise fields["NumChans"].error(
            f"NumChans is {count}, but the list has {counted(len(rows), 'channel')}."
        )
    return replace(layout, columns=tuple(map(_column, rows)))


def _column(row: SettingsLine) -> MLifeColumn:
    typed = as_number("".join(row.words[4:5])) is not None
    factor = row.integer("PSF_Type", 4, 0, 4) if typed else 0
    return MLifeColumn(
        row.words[0].strip(), row.number("Scale", 2), row.number("Offset", 3), factor
    )


def _channels(layout: DataLayout, sections: Mapping[str, SettingsSection]) -> _Channels:
    channels = _Channels(
        [column.name for column in layout.columns],
        [{index: 1.0} for index in range(len(layout.columns))],
    )
    for row in _counted_rows(sections.get("Calculated"), "NumCChan", r"^col_?title"):
        channels.names.append(row.words[0])
        channels.signals.append(None)
    for row in _counted_rows(sections.get("Roses"), "NumRoses", r"^rose"):
        sectors = row.integer("nSectors", 4, 1, _MOST_ROSE_SECTORS)
        first, second = (channels.find(row, f"Channel{i}", i + 1)[1] for i in (1, 2))
        for sector in range(1, sectors + 1):
            angle = (sector - 0.5) * math.pi / sectors
            cos, sin = math.cos(angle), math.sin(angle)
            channels.names.append(f"{row.words[0]}_{sector}")
            channels.signals.append(
                {i: cos * first.get(i, 0.0) + sin * second.get(i, 0.0) for i in {*first, *second}}
            )
    return channels


def _counted_rows(
    section: SettingsSection | None, field: str, table_heading: str
) -> list[SettingsLine]:
    if section is None or not section.lines or not (count := section.lines[0].integer(field)):
        return []
    rows = [row for row in section.split_at(table_heading)[1] if row.has_value]
    if len(rows) != count:
        raise section.lines[0].error(
            f"{field} is {count}, but the list has {counted(len(rows), 'quoted row')}."
        )
    return rows


def _fatigue_rows(count_line: SettingsLine, table: Sequence[SettingsLine]) -> list[SettingsLine]:
    count = count_line.integer("nFatigueChannels")
    if count == 0:
        raise count_line.error("there are no fatigue channels. For statistics: surrogate table.")
    rows = []
    for line in table:
        if line.has_value:
            # The table ends at NumDELGroups. Groups only arrange MLife's printed tables.
            if as_number("".join(line.words[1:2])) is None:
                break
            rows.append(line)
    if len(rows) != count:
        raise count_line.error(
            f"nFatigueChannels is {count}, but the list has {counted(len(rows), 'row')}."
        )
    return rows


def _fatigue_channel(name: str, row: SettingsLine, binned: bool) -> FatigueChannel:
    count = row.integer("NSlopes", 1, 1, 100)
    slopes = tuple(row.positive("SNslopeLst", 2 + slope) for slope in range(count))
    flag, size, mean, ultimate = range(2 + count, 6 + count)
    channel = FatigueChannel(
        name,
        slopes,
        row.positive("LUlt", ultimate),
        row.choice("TypeLMF, unless it is a load,", mean, ("AM", "WM"))
        if as_number(row.words[mean]) is None
        else row.number("TypeLMF", mean),
    )
    if not binned:
        return channel
    if row.choice("BinFlag", flag, ("BN", "BW")) == "BN":
        return replace(channel, bins=row.integer("the number of bins", size, 1))
    return replace(channel, bin_width=row.positive("the bin width", size))


def _job(fields: Mapping[str, SettingsLine], channels: Sequence[FatigueChannel]) -> FatigueJob:
    early = "DoSimpDELs" in fields
    short_term, frequency = (
        ("DoSimpDELs", "EquivFreq") if early else ("DoShortTerm", "EquivalentFrequency")
    )
    goodman = 2 if early else fields["GoodmanFlag"].integer("GoodmanFlag", 0, 0, 2)
    kind = 3 if early or not goodman else fields["DEL_Type"].integer("DEL_Type", 0, 1, 3)
    wanted: dict[Correction, bool] = {
        "none": goodman != 1,
        "zero_mean": goodman > 0 and kind != 1,
        "fixed_mean": goodman > 0 and kind != 2,
    }
    corrections = tuple(correction for correction, asked in wanted.items() if asked)
    job = FatigueJob(
        channels=tuple(channels),
        corrections=corrections,
        bins_span=corrections[0] if len(corrections) == 1 else "zero_mean",
        filter_ratio=fields["FiltRatio"].number("FiltRatio", 0, 0, 1),
        unclosed_weight=fields["UCMult"].number("UCMult", 0, 0, 1),
        frequency=fields[frequency].positive(frequency),
        as_range=fields["DEL_AsRange"].flag("DEL_AsRange"),
        short_term=fields[short_term].flag(short_term),
        aggregate=not early and fields["DoAggregate"].flag("DoAggregate"),
        lifetime=fields["DoLife"].flag("DoLife"),
        operation=None,
        speed_bins=None,
    )
    if not (job.short_term or job.lifetime):
        raise fields["DoLife"].error(f"{short_term} and DoLife are both false: nothing is asked.")
    return job


def _wind(
    fields: Mapping[str, SettingsLine], heading: SettingsLine, notes: list[str]
) -> tuple[Operation, Array | OpenEndedBins]:
    def positive(name: str) -> float:
        return fields[name].positive(name)

    life = positive("DesignLife")
    if "WSmin" in fields:
        shape = fields["WeibullShapeFactor"].number("WeibullShapeFactor", low=0.1)
        scale = positive("WeibullMeanWS") / math.gamma(1 + 1 / shape)
        by_count = fields["WSBinFlag"].choice("WSBinFlag", 0, ("BN", "BW")) == "BN"
        if by_count:
            fields["WSBinVal"].integer("WSBinVal", 0, 1, MAX_SPEED_BINS)
        notes.append(
            "In the 2012 layout, wind-speed bins run from WSmin to the highest mean speed."
        )
        start = fields["WSmin"].number("WSmin", low=0)
        return Operation(life, scale, shape), OpenEndedBins(start, positive("WSBinVal"), by_count)
    if "WSin" not in fields:
        raise heading.error("a Distributions section must come before this one.")
    if "UserDistrib" in fields and fields["UserDistrib"].flag("UserDistrib"):
        raise fields["UserDistrib"].error(
            "UserDistrib is not supported, and lifetime results or a fixed mean WM depend on it. "
            "For weights of your own, give each run its hours: surrogate damage --runs."
        )
    shape, scale = positive("WeibullShape"), positive("WeibullScale")
    if shape == 2:  # MLife then reads the field as the mean speed.
        scale /= math.gamma(1.5)
    cut_in = fields["WSin"].number("WSin", low=0)
    cut_out = fields["WSout"].number("WSout", low=cut_in + 1e-3)
    highest = fields["WSmax"].number("WSmax", low=cut_out)
    availability = fields["Availability"].number("Availability", 0, 0, 1)
    edges = split_edges([0.0, cut_in, cut_out, highest], positive("WSMaxBinSize"))
    return Operation(life, scale, shape, cut_in, cut_out, availability), edges
