from django.urls import path

from allocation.views.coordinator.ranking import stand_in
from allocation.views.coordinator.roster import companies
from allocation.views.coordinator.rounds import schedule

urlpatterns = [
    path("", companies.index, name="companies"),
    path("new/", companies.add, name="company-add"),
    path("<int:company_id>/", companies.edit, name="company"),
    path("<int:company_id>/remove/", companies.remove, name="company-remove"),
    path("<int:company_id>/extend/", schedule.extend_company, name="company-extend"),
    path("<int:company_id>/preview/", stand_in.preview_company, name="company-preview"),
    path("<int:company_id>/preview/<int:project_id>/", stand_in.preview_applicants, name="company-preview-rank"),
]
