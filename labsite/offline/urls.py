from django.urls import path

from labsite.offline import application, exchange, views

urlpatterns = [
    path("service-worker.js", application.service_worker, name="service_worker"),
    path("manifest.webmanifest", application.manifest, name="manifest"),
    path("offline/", views.device, name="device"),
    path("offline/sheets/<uuid:token>/", views.sheet, name="device_sheet"),
    path("offline/import/", views.import_file, name="device_import"),
    path("offline/out/", views.out, name="out"),
    path("offline/take/", exchange.take, name="device_take"),
    path("offline/hand-back/", exchange.hand_back, name="device_hand_back"),
    path("offline/standing/", exchange.standing, name="device_standing"),
    path("offline/send/", exchange.send, name="device_send"),
    path("sessions/<int:pk>/pack/", exchange.pack, name="entry_pack"),
]
