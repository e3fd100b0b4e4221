"""The coordinator's side of what students and companies do."""

from django.urls import path

from allocation.views.coordinator import features, proposals, stand_in

urlpatterns = [
    path("projects/proposals/", proposals.index, name="proposals"),
    path("projects/proposals/<int:proposal_id>/", proposals.review, name="proposal"),
    path("settings/features/", features.choose, name="features"),
    path("students/replies/", features.list_replies, name="replies"),
    path("students/<int:student_id>/reply/clear/", features.clear_reply, name="reply-clear"),
    path("students/<int:student_id>/list/", stand_in.enter_list, name="student-enter-list"),
    path("students/<int:student_id>/preview/", stand_in.preview_student, name="student-preview"),
    path("students/<int:student_id>/preview/rank/", stand_in.preview_ranking, name="student-preview-rank"),
    path("companies/<int:company_id>/preview/", stand_in.preview_company, name="company-preview"),
    path(
        "companies/<int:company_id>/preview/<int:project_id>/", stand_in.preview_applicants, name="company-preview-rank"
    ),
]
