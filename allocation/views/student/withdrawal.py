from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.models import Student
from allocation.permissions import student_may_withdraw
from allocation.services.mail.letter_texts import whom_to_contact
from allocation.services.roster.withdrawals import withdraw_student
from allocation.views.base.access import SignedInRequest, student_view
from allocation.views.base.submission import attempt


@student_view
def withdraw(request: SignedInRequest, student: Student) -> HttpResponse:
    round = student.round
    if request.method == "POST":
        attempt(request, _("You have left the round."), withdraw_student, actor=request.user, student=student)
        return redirect("student-round", round.pk)
    context = {
        "round": round,
        "student": student,
        "allowed": student_may_withdraw(student),
        "contact": whom_to_contact(round),
    }
    return render(request, "allocation/student/withdrawal.html", context)
