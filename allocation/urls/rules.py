from django.urls import path

from allocation.views.coordinator.rules import rules

urlpatterns = [
    path("", rules.index, name="rules"),
    path("shares/from-cohort/", rules.follow_cohort, name="shares-from-cohort"),
    path("<slug:slug>/", rules.of_kind, name="rules-of-kind"),
    path("<slug:slug>/<int:rule_id>/", rules.edit, name="rule"),
    path("<slug:slug>/<int:rule_id>/remove/", rules.remove, name="rule-remove"),
]
