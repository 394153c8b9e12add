from lppgrid.report.board.writing import write_report

__all__ = ["write_report"]
