"""Ends each notebook's nbval run by trying its folded answers, and both ends of its sliders."""

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

from lifelab.course.notebook import try_it_test

DRIVE_SLIDERS = """\
from lifelab.display.panels.panel import _drive_all

_reports = _drive_all()
assert len(_reports) >= {panels}, "A panel that the notebook shows is no longer live."
_faults = [fault for report in _reports for fault in report["faults"]]
assert not _faults, "\\n".join(_faults)
"""


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        outputs = [output for cell in collector.nb.cells for output in cell.get("outputs", ())]
        panels = sum(output.get("data", {}).get("text/plain", "").startswith("Panel:") for output in outputs)
        if code := try_it_test(collector.nb) + ("\n" + DRIVE_SLIDERS.format(panels=panels) if panels else ""):
            cell = nbformat.v4.new_code_cell(code)
            options = {"skip": False, "check": False, "check_exception": False}
            report.result.append(
                IPyNbCell.from_parent(
                    collector, name="Sliders", cell_num=len(report.result), cell=cell, options=options
                )
            )
    return report
