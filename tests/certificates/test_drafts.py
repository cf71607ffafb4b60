import pytest

from certificates.documents import drafts, pdf
from tests.support.lab import at_once, content_of, fresh


@pytest.fixture
def renderings(monkeypatch):
    made = []
    monkeypatch.setattr(pdf, "render", lambda html: made.append(html) or f"%PDF {len(made)}".encode())
    return made


def test_a_draft_is_rendered_once_for_each_state(technician, client_of, renderings):
    session = technician.belt_check(1)

    def look(name):
        return content_of(client_of(name).get(f"/sessions/{session.pk}/certificate.pdf"))

    assert [look("technician"), look("supervisor1")] == [b"%PDF 1"] * 2
    technician.type_in(session, {"points.0.runs.0": "4100"})
    assert look("technician") == b"%PDF 2"
    technician.submit(fresh(session))
    assert [look("supervisor1"), look("supervisor2")] == [b"%PDF 3"] * 2


def test_those_who_ask_at_once_share_one_rendering(db, renderings):
    assert at_once([lambda: drafts.rendered("<p>a")] * 5) == [b"%PDF 1"] * 5


def test_only_so_many_are_kept(settings, renderings, monkeypatch):
    monkeypatch.setattr(drafts, "MOST_KEPT", 2)
    for number in range(5):
        drafts.rendered(f"<p>{number}")
    assert len(list(settings.DRAFTS_DIR.iterdir())) == 2
