"""The two-stage bootstrap test of modes."""

from .function import mode_test
from .result import ModeTestResult

__all__ = ["ModeTestResult", "mode_test"]
