"""Outcomes as JUnit XML, which CI services display."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from cosim.files import replacing
from cosim.regress.suite import Outcome

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(path: Path, outcomes: Sequence[Outcome]) -> None:
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name="cosim regress",
        tests=str(len(outcomes)),
        failures=str(sum(bool(outcome.failures) for outcome in outcomes)),
        errors="0",
        time=f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    )
    for outcome in outcomes:
        name, *failures = (_NOT_XML.sub("?", text) for text in (outcome.name, *outcome.failures))
        case = SubElement(suite, "testcase", classname="regress", name=name, time=f"{outcome.seconds:.3f}")
        if failures:
            SubElement(case, "failure", message=failures[0]).text = "\n".join(failures)
    indent(root)
    with replacing(path) as scratch:
        ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)
