"""The HTML report of a run. It knows neither the mathematics nor the database."""

from graphkin._outputs.report.data import ReportData
from graphkin._outputs.report.page import render

__all__ = ["ReportData", "render"]
