from django.urls import path

from instruments import views
from instruments.importing import views as importing

urlpatterns = [
    path("customers/", views.customers, name="customers"),
    path("customers/new/", views.customer_form, name="customer_new"),
    path("customers/<int:pk>/", views.customer, name="customer"),
    path("customers/<int:pk>/edit/", views.customer_form, name="customer_edit"),
    path("instruments/", views.instruments, name="instruments"),
    path("instruments/new/", views.instrument_form, name="instrument_new"),
    path("instruments/<int:pk>/edit/", views.instrument_form, name="instrument_edit"),
    path("standards/", views.standards, name="standards"),
    path("standards/new/", views.standard_form, name="standard_new"),
    path("standards/<int:pk>/", views.standard, name="standard"),
    path("standards/<int:pk>/edit/", views.standard_form, name="standard_edit"),
    path("standards/<int:pk>/certificates/new/", views.standard_certificate_form, name="standard_certificate_new"),
    path(
        "standards/<int:pk>/certificates/<int:certificate>/",
        views.standard_certificate_form,
        name="standard_certificate_edit",
    ),
    path("standards/<int:pk>/certificates/<int:certificate>/scan/", views.standard_scan, name="standard_scan"),
    path("retire/<slug:register>/<int:pk>/", views.retire, name="retire"),
    path("import/<slug:register>/", importing.upload, name="import"),
    path("import/<slug:register>/template/", importing.template, name="import_template"),
    path("imports/<int:pk>/", importing.preview, name="import_preview"),
    path("jobs/<int:pk>/", views.job_progress, name="job_progress"),
]
