"""Adds to each notebook's nbval run a last step, which drives its sliders to both ends in the same kernel."""

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

DRIVE_SLIDERS = """\
from lifelab.display.panel import _drive_all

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
        if panels:
            cell = nbformat.v4.new_code_cell(DRIVE_SLIDERS.format(panels=panels))
            options = {"skip": False, "check": False, "check_exception": False}
            report.result.append(
                IPyNbCell.from_parent(
                    collector, name="Sliders", cell_num=len(report.result), cell=cell, options=options
                )
            )
    return report
