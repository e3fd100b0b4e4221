"""How soon the ranking pages are ready in a browser, with 600 projects and with 200 applicants.

python -m benchmarks.ranking_pages
"""

import os
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.harness.browser import PHONE, Visitors, launch
from tests.harness.server import Server

VISITS = 7

ROUND = """
    from accounts.services import invitation_url, make_coordinator
    from allocation.models import Choice, Profile, Project, Round
    from allocation.services.roster import companies, students
    from allocation.services.rounds import rounds

    actor = make_coordinator(email="cora@example.edu", name="Cora")
    round = rounds.create_round(actor=actor, name="Large", max_choices=10, allow_ties=True)
    hosts = [
        companies.save_company(actor=actor, round=round, name=f"Firm {n}", contacts={f"firm{n}@example.edu": ""})
        for n in range(60)
    ]
    text = "## Aim\\n\\nFind **what matters** in [our data](https://example.org).\\n\\n- Measure\\n- Report\\n\\n" * 20
    projects = Project.objects.bulk_create(
        Project(round=round, key=f"Project {n}", company=hosts[n % 60], upper=5, description=text) for n in range(600)
    )
    enrolments = [students.Enrolment(f"s{n}", f"s{n}@example.edu", f"Student {n}") for n in range(200)]
    students.enrol_students(actor=actor, round=round, enrolments=enrolments)
    for student in round.students.all():
        Profile.objects.create(student=student, about="I study finance. " * 40)
        Choice.objects.bulk_create(
            Choice(student=student, project=project, rank=rank, motivation="It suits me. " * 30)
            for rank, project in enumerate(projects[:10], 1)
        )
    Round.objects.update(phase="students", company_phase="together")
    applicants = f"/rounds/{round.pk}/company/projects/{projects[0].pk}/"
    answer = [
        invitation_url(user=student.user, next_url=f"/rounds/{round.pk}/student/rank/"),
        invitation_url(user=hosts[0].contacts.get().user, next_url=applicants),
    ]
"""

# Module scripts have run by the end of this event.
READY = "performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as playwright:
        visitors = Visitors(launch(playwright), server)
        student, company = (visitors.from_link(link, width=PHONE) for link in server.python(ROUND))
        pages = {
            "A page with next to nothing on it": (student, "/"),
            "Student, 600 projects": (student, student.url),
            "Company, 200 applicants": (company, company.url),
        }
        times: dict[str, list[float]] = {name: [] for name in pages}
        for _visit in range(VISITS):
            for name, (page, url) in pages.items():
                page.goto(url)
                times[name].append(page.evaluate(READY))
        print(f"Load average {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores")
        for name, found in times.items():
            print(f"{name}: median {statistics.median(found):.0f} ms, slowest {max(found):.0f} ms")


if __name__ == "__main__":
    main()
