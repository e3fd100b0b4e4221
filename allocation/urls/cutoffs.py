from django.urls import path

from allocation.views import cutoffs

urlpatterns = [
    path("student/cutoffs/", cutoffs.for_student, name="student-cutoffs"),
    path("company/cutoffs/", cutoffs.for_company, name="company-cutoffs"),
]
