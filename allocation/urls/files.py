from django.urls import path

from allocation.views.coordinator.markets import exports, imports

urlpatterns = [
    path("", imports.upload, name="import"),
    path("preview/", imports.preview, name="import-preview"),
    path("template/", exports.template, name="import-template"),
    path("market.json", exports.market, name="round-market"),
    path("round.xlsx", exports.workbook, name="round-workbook"),
]
