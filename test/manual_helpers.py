"""The example with which each page of the manual begins."""

import re
import shlex

from helpers import ROOT

_INSTALLING = ("sudo", "pip", "python3")  # test_packaging.py installs, and test_attention.py runs the greeter


def blocks_of(page):
    """Its language and its text, for each."""
    return re.findall(r"```(\w*)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands_of(page, block=0):
    """The words of each line of a shell block."""
    text = [text for language, text in blocks_of(page) if language == "sh"][block]
    lines = (shlex.split(line.removesuffix("&"), comments=True) for line in text.splitlines())
    return [words for words in lines if words[0] not in _INSTALLING]


def run_until_last(page, cli):
    """Runs the example in the working folder, but for its last command, whose words it returns."""
    *first, last = commands_of(page)
    for program, *words in first:
        assert (program, cli(*words)[0]) == ("tdoa-tracking", 0)
    return last
