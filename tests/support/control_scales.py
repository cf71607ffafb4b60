"""Static certificates of the instruments that a product test uses as its control."""

from budgets import services
from labsite.demo.registers import days_ago


def static_sheet(lab, instrument, age=0, purpose="verification", standards=None):
    session = lab.set_up(services.start_session(actor=lab.user, instrument=instrument, purpose=purpose), standards)
    return lab.type_in(session, {"conditions.tested_on": str(days_ago(age))})


def static_certificate(lab, instrument, age=0, purpose="calibration"):
    return lab.approve(lab.tested(static_sheet(lab, instrument, age, purpose)))


def hopper_from_min_to_max(lab, hopper, age=1):
    """Its first point is at half of Max."""
    session = static_sheet(lab, hopper, age, "calibration", ["M1", "TONNES"])
    for number, load in enumerate(("800", "2000"), 1):
        session = services.save_entries(actor=lab.user, session_id=session.pk, edits={}, add_row="points")[0].session
        session = lab.type_in(session, {f"points.{number}.load": load})
    return lab.approve(lab.tested(session))


def certified_control(lab, hopper=None):
    if hopper is None:
        return static_certificate(lab, lab.register("truck scale"), 20, "verification")
    model, hopper.model = hopper.model, "hopper weigher"  # the simulated lab tests an instrument by its model
    hopper.save()
    certificate = hopper_from_min_to_max(lab, hopper)
    hopper.model = model
    hopper.save(update_fields=["model"])
    return certificate
