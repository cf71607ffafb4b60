"""The demonstration lab's order: a market's scales, each a step further than the next."""

from budgets.drafts.names import standard_box
from budgets.models import Session
from budgets.orders.models import Order
from instruments.models import Instrument
from labsite.demo.registers import DemoLab, days_ago
from labsite.demo.sessions import Technician, sound_readings
from orders import services, work

CONDITIONS = {"place": "衡器室（演示）", "temperature": "20.5", "humidity": "48", "stable": "true"}


def market_order(lab: DemoLab, count: int, **terms: object) -> Order:
    """Of new scales like the counter scale, for the customer who has a login."""
    user, like, customer = lab.people["technician"], lab.instruments["counter-scale"], lab.people["customer"].customer
    usual = {"service": "initial", "received_on": days_ago(1), "promised_on": days_ago(-4), "technician": user}
    order = services.place(actor=user, order=Order(customer=customer, **(usual | terms)))
    shared = {name: getattr(like, name) for name in ("kind", "name", "model", "manufacturer", "parameters")}
    scales = [
        Instrument(customer=customer, serial_number=f"DEMO-{order.pk}{n:03}0", **shared) for n in range(1, count + 1)
    ]
    services.add_items(
        actor=user, order_id=order.pk, arrivals=[services.Arrival(s, "外观完好", "电源线") for s in scales]
    )
    return order


def finished_setup(lab: DemoLab) -> dict[str, str]:
    standards = {standard_box(lab.standards[key].pk): "true" for key in ("M1-SET", "FACILITY")}
    return {f"conditions.{name}": value for name, value in CONDITIONS.items()} | standards


def work_through(technician: Technician, order: Order, count: int) -> list[Session]:
    """The first `count` scales get sound readings, after the set-up is typed once."""
    first = work.start_item(actor=technician.user, item_id=order.items.all()[0].pk)
    session, done = technician.type_in(first, finished_setup(technician.lab)), list[Session]()
    while True:
        done.append(technician.type_in(session, sound_readings(session, seed=session.pk)))
        if len(done) == count:
            return done
        following = work.next_session(actor=technician.user, session=done[-1])
        assert isinstance(following, Session)
        session = following


def create(lab: DemoLab) -> None:
    technician = Technician(lab)
    order = market_order(lab, 6, reference="DEMO-强检-0001", remarks="食堂与小卖部的案秤（演示） Canteen scales (demo)")
    checked, submitted, failed, _ = work_through(technician, order, 4)
    technician.check(checked)
    technician.submit(submitted)
    technician.submit(technician.type_in(failed, {"points.4.up.I": "15.020"}))
