from tests.support.day import Day
from tests.support.lab import pdf_text


def test_from_an_order_to_its_labels_and_its_collection(lab, visitor):
    day = Day(lab, *map(visitor, ("technician", "supervisor1", "supervisor2")))
    day.receive(3)
    day.test(3, failing=[1])
    day.submit_and_check(3)
    day.ready_to_sign(day.approver)()
    day.approver.sees("Ready to collect", "h1")
    labels = pdf_text(day.labels())
    assert (labels.count("合格证"), labels.count("停用")) == (2, 1)
    assert (day.counts["passwords"], day.typed_twice) == (3, 0) and day.counts["page loads"] <= 20
    assert day.counts["scrolls"] == 0 and day.counts["taps"] <= 2 * day.counts["values"]

    clerk = day.approver
    clerk.page.locator(".items").get_by_label("Tick all").check()
    clerk.fill({"name": "A driver"})
    clerk.press("Record the collection")
    clerk.sees("Collected", "h1")
