from django.urls import path

from budgets.regulations import views

urlpatterns = [
    path("regulations/", views.regulations, name="regulations"),
    path("regulations/<slug:key>/", views.regulation, name="regulation"),
    path("regulations/<slug:key>/edit/", views.edit, name="regulation_edit"),
    path("regulations/<slug:key>/approve/", views.approve, name="regulation_approve"),
    path("regulations/<slug:key>/change/", views.change, name="regulation_change"),
]
