"""Messages from below the window name the commands' options. Here they name the window's own controls."""

import re

_STUDY_TAB = "on the Study tab"
#: Each pattern, and what takes its place. The particular come before the general.
_REWORDINGS = {
    r"Fit each with --by .*? or pick one with --where \".*?\"": f"Pick one, or group by it, {_STUDY_TAB}",
    r"give --where (\w+)=(\w+)": rf"pick the \1 “\2” {_STUDY_TAB}",
    r"Give one with --baseline": f"Choose one {_STUDY_TAB}",
    r"with --baseline": _STUDY_TAB,
    r"a --baseline": "a baseline",
    r"([Gg])ive --rig a file": r"\1ive Reprocess a rig file",
    r"the last N rows with --last N": "the last rows, under Points",
    r"give --ramp": "choose a ramp under Points",
    r" ?Try --scans or --last N\.": " Export its scans, or make a point of its last rows under Reprocess.",
    r"--scans gives": "Exporting its scans gives",
    r"; see --events": "; see the Log tab",
    r"(?<=\. )--ramp(?= )|^--ramp(?= )": "A ramp",
    r" with --rig(?=[.;])": "",
    r" draft one with: boilbench init DIR --from \".*?\"\. A table of points goes to fit\.": " or draft one.",
    r" A rig file goes after --rig\.": " Edit a rig or a plan under New test.",
    r", and a rig after --rig": "",
    r"needs --rig": "needs a rig file",
    r" \(--reference-U-K\)": "",
    r"with --calibration": "among the rig file's calibrations",
}


def for_the_window(text: str) -> str:
    if "--" in text:
        for pattern, words in _REWORDINGS.items():
            text = re.sub(pattern, words, text)
    return text
