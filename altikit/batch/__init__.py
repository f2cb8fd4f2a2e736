"""The runner that commands share: workers, restarts and reports."""

from altikit.batch.report import Entry, Report
from altikit.batch.runner import run
from altikit.batch.tasks import Result, Settings, Task

__all__ = ["Entry", "Report", "Result", "Settings", "Task", "run"]
