"""Single slips of the finger, and whether a sheet lets one through."""

from itertools import pairwise

from budgets.drafts.assembly import assemble


def slips_of(typed):
    """Two digits swapped, one dropped or doubled, or the point moved by one place."""
    sign, text = ("-", typed[1:]) if typed.startswith("-") else ("", typed)
    digits, found = [n for n, character in enumerate(text) if character.isdigit()], set()
    for n in digits:
        found |= {text[:n] + text[n + 1 :], text[:n] + text[n] + text[n:]}
    for first, second in pairwise(digits):
        found.add(text[:first] + text[second] + text[first + 1 : second] + text[first] + text[second + 1 :])
    bare, point = text.replace(".", ""), text.find(".") if "." in text else len(text)
    found |= {f"{bare[:n]}.{bare[n:]}".rstrip(".") for n in (point - 1, point + 1) if 0 <= n <= len(bare)}
    return sorted(sign + slip for slip in found if slip.strip(".") and float(slip) != float(text))


def every_slip(readings):
    numbers = {name: text for name, text in readings.items() if text.lstrip("-").replace(".", "").isdigit()}
    return [(name, slip) for name, text in numbers.items() for slip in slips_of(text)]


def _results(evaluation):
    """By place: the verdict, the value, and how far that may move."""
    found = {
        result.place: (result.verdict, result.value, point.mpe or 3 * point.U)
        for point in evaluation.points
        for result in point.results
    }
    return found | {check.place: (check.verdict, check.value, check.limit) for check in evaluation.checks}


def fate_of(session, sound, name, slip):
    """`sound` is the session's evaluation. A slip is "found" at its box, "harmless", or "missed"."""
    draft = assemble(session, session.entries | {name: slip})
    if any(draft.rows.name(finding.place) == name for finding in draft.evaluation.findings):
        return "found"
    before, after = _results(sound), _results(draft.evaluation)
    is_harmless = (sound.outcome, before.keys()) == (draft.evaluation.outcome, after.keys()) and all(
        after[place][0] == verdict and abs(after[place][1] - value) <= most * (1 + 1e-9)
        for place, (verdict, value, most) in before.items()
    )
    return "harmless" if is_harmless else "missed"
