"""Reads a report as a browser would, and makes the files that the tests need."""

import json
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

from daq.runfile.reader import RunFile
from daq.runfile.writer import RunWriter

MARKUP = '=1+1 <script>alert("é")</script> --> $\\frac{x$ {{ 7 * 7 }} &amp;'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.rows, self._open, self._texts = [], [], [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag != "meta":
            self._open.append(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self._texts.append((set(self._open), data))
        if {"td", "th"} & set(self._open):
            self.rows[-1][-1] += data

    def text(self, within="body"):
        return "".join(text for tags, text in self._texts if within in tags)

    def count(self, tag):
        return sum(name == tag for name, _ in self.elements)

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)


def answer(cli, *arguments):
    outcome = cli(*arguments, "--format", "json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def refusal(cli, *arguments):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("Error:")) == (2, "", 1), outcome
    return outcome.err


def write_table(name, heading, rows):
    lines = [heading, *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def rewritten(source, target, *, scans=None, events=(), **header):
    """A copy of a run under another header. Cut to `scans`, it has no end, as if it had been killed."""
    with RunFile(Path(source)) as run:
        writer = RunWriter.create(Path(target), replace(run.header, **header))
        count = len(run.header.channels)
        for _, time_s, *cells in run.scans(0, scans).tolist():
            writer.append_scan(time_s, cells[:count], cells[count:-1])
        kept = [e for e in run.events if scans is None or (e.scan <= scans and e.kind != "end")]
        for event in (*kept, *events):
            writer.append_event(event)
        writer.close()
