from django.urls import path

from allocation.views.coordinator import companies, projects, rules, shares, students

urlpatterns = [
    path("projects/", projects.index, name="projects"),
    path("projects/new/", projects.edit, name="project-add"),
    path("projects/<int:project_id>/", projects.edit, name="project"),
    path("projects/<int:project_id>/remove/", projects.remove, name="project-remove"),
    path("projects/<int:project_id>/applicants/", projects.rank_applicants, name="project-applicants"),
    path("companies/", companies.index, name="companies"),
    path("companies/new/", companies.edit, name="company-add"),
    path("companies/<int:company_id>/", companies.edit, name="company"),
    path("companies/<int:company_id>/remove/", companies.remove, name="company-remove"),
    path("students/", students.index, name="students"),
    path("students/new/", students.enrol, name="students-add"),
    path("students/<int:student_id>/", students.edit, name="student"),
    path("students/<int:student_id>/remove/", students.remove, name="student-remove"),
    path("rules/", rules.index, name="rules"),
    path("rules/shares/from-cohort/", shares.follow_cohort, name="shares-from-cohort"),
    path("rules/<slug:slug>/", rules.of_kind, name="rules-of-kind"),
    path("rules/<slug:slug>/<int:rule_id>/", rules.edit, name="rule"),
    path("rules/<slug:slug>/<int:rule_id>/remove/", rules.remove, name="rule-remove"),
]
