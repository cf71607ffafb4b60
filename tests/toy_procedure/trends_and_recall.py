from budgets.interface.trends_and_recall import Reports
from labcore.text import say


class ToyReports(Reports):
    def series_of(self, point, evaluation, title):
        return say("Toy trend")


REPORTS = ToyReports()
