from django.urls import include, path

from budgets.drafts.adapters import ADAPTERS
from budgets.methods import views as methods
from budgets.procedures import PROCEDURES
from budgets.views import files, photos, questions, revisions, scope, sessions, settings

urlpatterns = [
    path("sessions/", sessions.sessions, name="sessions"),
    path("instruments/<int:pk>/start/", sessions.start, name="session_start"),
    path("sessions/<int:pk>/entry/", sessions.entry, name="entry"),
    path("sessions/<int:pk>/save/", sessions.save, name="entry_save"),
    path("sessions/<int:pk>/questions/", questions.questions, name="session_questions"),
    path("sessions/<int:pk>/cable/", sessions.remember_cable, name="entry_cable"),
    path("sessions/<int:pk>/revisions/", revisions.revisions, name="revisions"),
    path("sessions/<int:pk>/discard/", sessions.discard, name="session_discard"),
    path("sessions/<int:pk>/import/", files.import_readings, name="session_import"),
    path("sessions/<int:pk>/readings.xlsx", files.readings_template, name="readings_template"),
    path("sessions/<int:pk>/photos/<uuid:token>/remove/", photos.remove, name="photo_remove"),
    path("photos/<uuid:token>.jpg", photos.photo, name="photo"),
    path("scope/", scope.scope, name="scope"),
    path("scope/usual/", scope.usual, name="scope_usual"),
    path("scope/services/new/", scope.service, name="service_new"),
    path("scope/services/<int:pk>/", scope.service, name="service"),
    path("scope/papers/new/", scope.entitlement, name="entitlement_new"),
    path("scope/papers/<int:pk>/", scope.entitlement, name="entitlement"),
    path("scope/people/new/", scope.authorise, name="qualification_new"),
    path("scope/people/<int:pk>/", scope.qualification, name="qualification"),
    path("procedures/", settings.procedures, name="procedures"),
    path("procedures/<slug:key>/", settings.procedure, name="procedure"),
    *(path("", include(f"{PROCEDURES[key].folder}.urls")) for key, adapter in ADAPTERS.items() if adapter.pages),
    path("", include("budgets.regulations.urls")),
    path("methods/", methods.methods, name="methods"),
    path("methods/new/", methods.new, name="method_new"),
    path("methods/<int:pk>/", methods.method, name="method"),
    path("methods/<int:pk>/edit/", methods.edit, name="method_edit"),
    path("methods/<int:pk>/approve/", methods.approve, name="method_approve"),
    path("methods/<int:pk>/change/", methods.change, name="method_change"),
    path("methods/<int:pk>/method.json", methods.export, name="method_export"),
]
