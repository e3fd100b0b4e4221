from django.urls import path

from allocation.views.coordinator import exports, imports

urlpatterns = [
    path("files/", imports.upload, name="import"),
    path("files/preview/", imports.preview, name="import-preview"),
    path("files/template/", exports.template, name="import-template"),
    path("files/market.json", exports.market, name="round-market"),
    path("files/round.xlsx", exports.workbook, name="round-workbook"),
    path("runs/<int:run_id>/allocation.xlsx", exports.run_workbook, name="run-xlsx"),
    path("runs/<int:run_id>/report/", exports.report, name="run-report"),
]
