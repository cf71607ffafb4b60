from budgets.procedures.weighing.trends_and_recall import WeighingReports

REPORTS = WeighingReports()
