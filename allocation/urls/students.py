from django.urls import path

from allocation.views.coordinator.publishing import replies
from allocation.views.coordinator.ranking import stand_in
from allocation.views.coordinator.roster import students, withdrawals
from allocation.views.coordinator.rounds import schedule

urlpatterns = [
    path("", students.index, name="students"),
    path("new/", students.enrol, name="students-add"),
    path("<int:student_id>/", students.edit, name="student"),
    path("<int:student_id>/remove/", students.remove, name="student-remove"),
    path("<int:student_id>/extend/", schedule.extend_student, name="student-extend"),
    path("<int:student_id>/withdraw/", withdrawals.withdraw_student, name="student-withdraw"),
    path("<int:student_id>/reinstate/", withdrawals.reinstate_student, name="student-reinstate"),
    path("replies/", replies.index, name="replies"),
    path("<int:student_id>/reply/clear/", replies.clear, name="reply-clear"),
    path("<int:student_id>/list/", stand_in.enter_list, name="student-enter-list"),
    path("<int:student_id>/preview/", stand_in.preview_student, name="student-preview"),
    path("<int:student_id>/preview/rank/", stand_in.preview_ranking, name="student-preview-rank"),
]
