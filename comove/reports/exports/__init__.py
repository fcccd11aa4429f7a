"""What `comove export` and `report.exports` write: a workbook, charts for slides, and what it takes to replicate."""
