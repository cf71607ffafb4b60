from django.urls import path

from orders.views import downloads, pages, sheets

urlpatterns = [
    path("orders/", pages.orders, name="orders"),
    path("orders/new/", pages.new, name="order_new"),
    path("orders/request/", pages.ask, name="order_request"),
    path("orders/<int:pk>/", pages.order, name="order"),
    path("orders/<int:pk>/edit/", pages.edit, name="order_edit"),
    path("orders/<int:pk>/add/", pages.add, name="order_add"),
    path("orders/<int:pk>/collect/", pages.collect, name="order_collect"),
    path("orders/<int:pk>/cancel/", pages.cancel, name="order_cancel"),
    path("orders/<int:pk>/progress/", pages.issuing_progress, name="order_progress"),
    path("orders/<int:pk>/receipt.pdf", downloads.receipt, name="order_receipt"),
    path("orders/<int:pk>/tags.pdf", downloads.tags, name="order_tags"),
    path("orders/<int:pk>/labels.pdf", downloads.labels, name="order_labels"),
    path("orders/<int:pk>/copy.pdf", downloads.copy, name="order_copy"),
    path("orders/<int:pk>/certificates.zip", downloads.zipped, name="order_zip"),
    path("orders/<int:pk>/summary.xlsx", downloads.summary, name="order_summary"),
    path("order-items/<int:pk>/", pages.item, name="item"),
    path("sessions/<int:pk>/next/", sheets.next_instrument, name="session_next"),
    path("sessions/<int:pk>/share/", sheets.share, name="session_share"),
    path("order-items/<int:pk>/start/", sheets.start, name="item_start"),
]
