"""The reports to take into a meeting: report.html and report.xlsx."""
