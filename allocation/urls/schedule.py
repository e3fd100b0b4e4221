from django.urls import path

from allocation.views.coordinator import letters, overview, progress, schedule, settings, withdrawals
from allocation.views.student import withdrawal

urlpatterns = [
    path("readiness/", overview.readiness, name="readiness"),
    path("schedule/", schedule.change, name="schedule"),
    path("settings/policies/", settings.policies, name="round-policies"),
    path("settings/copy/", settings.copy, name="round-copy"),
    path("progress/", progress.students, name="progress"),
    path("progress/companies/", progress.companies, name="progress-companies"),
    path("progress/demand/", progress.demand, name="progress-demand"),
    path("progress/mail/", progress.mail, name="progress-mail"),
    path("progress/mail/retry/", progress.retry, name="progress-retry"),
    path("progress/remind/", progress.remind, name="progress-remind"),
    path("letters/", letters.index, name="letters"),
    path("letters/<slug:kind>/", letters.edit, name="letter"),
    path("students/<int:student_id>/extend/", schedule.extend_student, name="student-extend"),
    path("students/<int:student_id>/withdraw/", withdrawals.withdraw_student, name="student-withdraw"),
    path("students/<int:student_id>/reinstate/", withdrawals.reinstate_student, name="student-reinstate"),
    path("companies/<int:company_id>/extend/", schedule.extend_company, name="company-extend"),
    path("projects/<int:project_id>/withdraw/", withdrawals.withdraw_project, name="project-withdraw"),
    path("projects/<int:project_id>/reinstate/", withdrawals.reinstate_project, name="project-reinstate"),
    path("student/withdraw/", withdrawal.withdraw, name="student-withdraw-self"),
]
