"""The page on which a supervisor takes a comparator's pooled s over from the lab's own cycles."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import gettext as _

from budgets.procedures.weights import pooling
from instruments.models import Standard
from labcore.people.roles import STAFF, SUPERVISORS, allow, person, require


def _take_over(request: HttpRequest, comparator: Standard, pools: list[pooling.Pool]) -> bool:
    ticked = set(request.POST.getlist("line"))
    chosen = [pool for pool in pools if pool.is_usable and pool.line in ticked]
    if len(chosen) < len(ticked):
        messages.error(request, _("The figures have changed since the page was opened. Read them again."))
    elif not chosen:
        messages.error(request, _("Tick the loads to take over."))
    else:
        try:
            pooling.take_over(comparator, chosen)
            return True
        except ValidationError as fault:
            messages.error(request, " ".join(fault.messages))
    return False


@allow(STAFF)
def pooled(request: HttpRequest) -> HttpResponse:
    comparators = list(Standard.objects.filter(kind=Standard.Kind.COMPARATOR).order_by("retired", "serial_number"))
    asked = (one for one in comparators if str(one.pk) == request.GET.get("comparator"))
    comparator = next(asked, comparators[0] if comparators else None)
    pools = pooling.pools_of(comparator) if comparator else []
    if request.method == "POST":
        require(person(request), SUPERVISORS)
        if comparator and _take_over(request, comparator, pools):
            messages.success(request, _("Saved."))
            return redirect(comparator)
    context = {
        "comparators": comparators,
        "comparator": comparator,
        "pools": pools,
        "may_take_over": person(request).role in SUPERVISORS and any(pool.is_usable for pool in pools),
        "months": pooling.MONTHS,
        "most": pooling.MOST_SESSIONS,
        "least": pooling.LEAST_DOF,
    }
    return render(request, "budgets/pooled.html", context)


urlpatterns = [path("comparators/pooled/", pooled, name="pooled")]
