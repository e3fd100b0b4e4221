"""An installation that is stopped in the middle of its work, with something of every kind. All is done over HTTP."""

import json
import sqlite3
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from django.apps import apps

from matchround_site.celery import app
from tests.harness.client import Client, form_of
from tests.harness.insider import Insider
from tests.harness.mail_server import MailServer
from tests.harness.server import Server
from tests.harness.waiting import wait_for
from tests.releases import shown, stored
from tests.releases.small_site import succeed

DATA, FILE = "busy-site.tar.xz", "busy-site.json.gz"
PEOPLE = {
    "coordinator": "cora@example.edu",
    "observer": "otto@example.edu",
    "student": "ana@example.edu",
    "company": "marta@harbour.example",
}
STUDENTS = ("Ana Sílvia", "Bo 陈波", "Cy Walker", "Di Okafor", "Ed Novak", "Flo Berg", "Gus Price", "Hal Mensah")
PROJECTS = {"bank": "Card fraud", "mill": "Paper waste", "lab": "Night buses", "shop": "Fresh food"}
LISTS = [["bank", "mill", "lab", "shop"], ["bank", ["mill", "lab"], "shop"], ["mill", "bank", "shop", "lab"]]
MARKET = {
    "format": 1,
    "students": [
        {
            "id": name.split()[0].lower(),
            "name": name,
            "type": ("home", "abroad")[number % 2],
            "tags": ["german"] * (number < 3),
            "score": 50.5 + 10 * (number // 2),
            "choices": LISTS[number % 3],
        }
        for number, name in enumerate(STUDENTS)
    ],
    "projects": [{"id": key, "name": name, "lower": 1, "upper": 3} for key, name in PROJECTS.items()],
}
SCORING_PROJECTS = [
    {"id": key, "name": name, "upper": 2, "scores": {s["id"]: n % 3 for n, s in enumerate(MARKET["students"])}}
    for key, name in PROJECTS.items()
]
LIMITS = {
    "quotas": [{"id": "abroad: at the bank", "projects": ["bank"], "who": "abroad", "lower": 1, "upper": 1}],
    "common_quotas": [{"id": "Dr Who", "projects": ["bank", "mill"], "upper": 4}],
    "together": [["cy", "flo"]],
    "apart": [["ana", "hal"]],
    "fixed": [{"student": "di", "project": "lab"}],
}
SHARES_AND_ROOMS = {
    "shares": [{"project": "bank", "type": "abroad", "lower": "1/3", "upper": "2/3"}],
    "resources": [{"id": f"Room {seats}", "seats": seats, "projects": ["bank", "mill"]} for seats in (2, 3)],
}
# What people type, for their pages to show again.
TYPED = {
    "reason": "Agreed with the dean",
    "proposal": "Proposed pricing study",
    "motivation": "I love bread",
    "profile": "Two summers in a bakery",
    "cv": "%PDF-1.4 Baker",
    "subject": "Rank before Friday",
}
# A file above this size goes to the worker.
LARGE_FILE_BYTES = 500_000


def record(target):
    with tempfile.TemporaryDirectory() as scratch, MailServer() as mail:
        token = succeed("token", PEOPLE["coordinator"], "--data=data", cwd=scratch).strip()
        with Server(scratch, mail=mail) as server, Insider(scratch, SITE_URL=server.url) as inside:
            office = _Office(server, inside, token)
            facts = {"token": token, **office.finish_work()}
        idle = Server(scratch, "--no-worker", "--no-scheduler", mail=mail)
        with idle as server, Insider(scratch, SITE_URL=server.url) as inside:
            office = _Office(server, inside, token)
            facts |= office.leave_work_waiting(facts["rounds"])
            people = {role: office.person(role) for role in PEOPLE}
            facts["cookies"] = {role: person.http.cookies.get_dict() for role, person in people.items()}
            names = [*STUDENTS, *PROJECTS.values(), *map(_title, facts["rounds"]), *TYPED.values()]
            facts["pages"] = {role: shown.crawl(person, names) for role, person in people.items()}
            facts["answers"] = shown.api_answers(office.api, facts["rounds"])
            facts["reruns"] = {path: shown.reruns_on(office.coordinator.get(path)) for path in facts["reruns"]}
            facts["unchecked_round"] = office.leave_check_waiting()
        _pack(Path(scratch) / "data", target / DATA)
    stored.write(target / FILE, facts)


def _title(name):
    """No page has these words of its own."""
    return f"{name} (2027)"


def _pack(data, archive):
    for database in data.glob("*.sqlite3"):
        with closing(sqlite3.connect(database)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    with tarfile.open(archive, "w:xz") as packed:
        packed.add(data, "data")


def unpack(release, folder):
    """With its dates set as if the upgrade came the next day, whatever the clock says."""
    with tarfile.open(release / DATA) as packed:
        for member in packed:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(packed.extractfile(member).read())
    with closing(sqlite3.connect(folder / "data" / "matchround.sqlite3")) as database, database:
        database.execute("UPDATE django_session SET expire_date = datetime('now', '+1 day')")
        database.execute("UPDATE outbox_mail SET due_at = datetime('now', '-1 day') WHERE state = 'queued'")
        for table in ("accounts_apitoken", "accounts_signinlink"):
            database.execute(f"UPDATE {table} SET expires_at = datetime('now', '+1 day')")


def is_checked(folder, round_id):
    with closing(sqlite3.connect(folder / "data" / "matchround.sqlite3", timeout=30)) as database:
        return bool(database.execute("SELECT 1 FROM allocation_readiness WHERE round_id = ?", [round_id]).fetchone())


def count_mail(folder):
    """Mails and letters, sent or not."""
    with closing(sqlite3.connect(folder / "data" / "matchround.sqlite3", timeout=30)) as database:
        return [database.execute(f"SELECT COUNT(*) FROM {t}").fetchone() for t in ("outbox_mail", "allocation_letter")]


def ask_for_check(round_id):
    """As the scheduler does."""
    app.send_task("allocation.tasks.check_round", [round_id])


def unfinished_jobs():
    return apps.get_model("solverworker.Job").objects.exclude(state="finished").count()


class _Office:
    def __init__(self, server, inside, token):
        self.server, self.inside, self.api = server, inside, shown.Api(server, token)
        self.coordinator = self.person("coordinator")

    def person(self, role):
        return Client(self.server).sign_in(self._link(PEOPLE[role]))

    def finish_work(self):
        rounds = {"Published": self._published(), "Open": self._open()}
        rounds["Impossible"], repair = self._impossible()
        rounds["In review"], what_if, reruns = self._in_review()
        # The newest round's pages stand for those of the others.
        rounds["Every rule"] = self._every_rule()
        self._wait_for_runs()
        return {"rounds": rounds, "what_ifs": [what_if, repair], "reruns": reruns}

    def leave_work_waiting(self, rounds):
        job = self.api("POST", f"rounds/{rounds['Published']}/runs/", {"method": "best-ranks"})["id"]
        self.api("POST", f"rounds/{rounds['Open']}/observers/", {"email": "late@example.edu"})
        marks = {"students": ("class.csv", "id,name,email\nivy,Ivy Ström,ivy@example.edu\n".encode())}
        self.api("POST", f"rounds/{rounds['Open']}/import/", files=marks)
        large = {"market": ("large.json", json.dumps(MARKET).ljust(LARGE_FILE_BYTES + 1))}
        upload = self._submit(self.coordinator, "/rounds/upload/", files=large, name="Uploaded")
        assert "/progress/" in upload.url
        return {
            "queued_run": job,
            "waiting_letter": "late@example.edu",
            "link": self._link(PEOPLE["student"]).removeprefix(self.server.url),
            "kept_work": self._kept_work(rounds["Open"]),
        }

    def leave_check_waiting(self):
        """It comes last, as a look at its pages would check so small a round."""
        round = self.api("POST", "rounds/", {"name": "Unchecked", "market": MARKET})["id"]
        self.inside(ask_for_check, round)
        return round

    def _kept_work(self, round):
        """A proposal that was sent after its author's sign-in had run out, by one who has just signed in again."""
        contact, path = self.person("company"), self._proposal_page(round)
        form = form_of(contact.get(path), "upper")
        del contact.http.cookies["matchround"]
        contact.send(form, name="Typed before a break", upper="2")
        link = self._link(PEOPLE["company"], path)
        contact.send(form_of(contact.get(link)), allow_redirects=False)
        return {"cookies": contact.http.cookies.get_dict(), "path": path, "text": "Typed before a break"}

    def _every_rule(self):
        round, students, projects = self._round(
            "Every rule", MARKET | LIMITS | SHARES_AND_ROOMS | {"base": {"ana": "mill", "bo": None}}
        )
        self.api("POST", f"rounds/{round}/students/", {"students": [{"key": "late", "type": "home"}]})
        for kind, rule in {
            "types": {"name": "exchange", "kind": "type"},
            "every-project": {"who": "home", "lower": 1},
            "reserves": {"project": projects["lab"], "type": "abroad", "seats": 1},
            "bonuses": {"type": "abroad", "points": 1.5},
            "promises": {"student": students["bo"], "project": projects["mill"]},
            "refusals": {"student": students["ed"], "project": projects["shop"]},
            "leftovers": {"student": self._ids(round, "students")["late"], "projects": [projects["shop"]]},
        }.items():
            self.api("POST", f"rounds/{round}/rules/{kind}/", rule)
        letter = {"subject": TYPED["subject"], "body": "Please rank: {link}"}
        self._submit(self.coordinator, f"/rounds/{round}/letters/student-reminder/", **letter)
        return round

    def _in_review(self):
        round, students, projects = self._round("In review", MARKET | LIMITS)
        run = self._run(f"rounds/{round}/runs/", {})
        page = f"/rounds/{round}/runs/"
        self._press(f"{page}studies/new/", kind="ties", time_limit="20")
        self._press(f"{page}{run}/seats/")
        reruns = self._rerun_for_explanations(f"{page}{run}/")
        move = {"student": students["ana"], "project": projects["bank"]}
        self.api("POST", f"runs/{run}/adjustments/", {"moves": [move], "reason": TYPED["reason"]})
        changes = {
            "name": "A bit of everything",
            "projects": [
                {"project": projects["bank"], "lower": 2, "upper": 4},
                {"project": projects["shop"], "closed": True},
            ],
            "quotas": [{"key": "abroad: at the bank", "lower": 0, "upper": 2}],
            "shared_limits": [{"key": "Dr Who", "upper": 5}],
            "dropped": [students["gus"]],
        }
        return round, self._run(f"runs/{run}/what-ifs/", changes), reruns

    def _rerun_for_explanations(self, run_page):
        """One rerun without a rule, and one that pins a student. Gives the pages that asked for them."""
        asked = {}
        for path in shown.links(self.coordinator.get(f"{run_page}students/")):
            if path.startswith(f"{run_page}students/") and "/rerun/" in (page := self.coordinator.get(path)).text:
                for field in {"rule", "project"} - set(asked):
                    if f'name="{field}"' in page.text:
                        form = form_of(page, field)
                        self.coordinator.send(form, **form.buttons)
                        asked[field] = path
        return [asked["rule"], asked["project"]]

    def _impossible(self):
        too_many = [project | {"lower": 3} for project in MARKET["projects"]]
        round, _students, _projects = self._round("Impossible", MARKET | {"projects": too_many})
        run = self._run(f"rounds/{round}/runs/", {"method": "best-ranks"})
        return round, self._run(f"runs/{run}/try-repair/", {})

    def _published(self):
        round, students, _projects = self._round("Published", MARKET | SHARES_AND_ROOMS)
        self._submit(self.coordinator, f"/rounds/{round}/settings/features/", replies="on")
        self.api("POST", f"runs/{self._run(f'rounds/{round}/runs/', {})}/publish/", {"explains": True})
        self.api("POST", f"rounds/{round}/students/{students['hal']}/withdrawal/")
        amendment = self._run(f"rounds/{round}/publication/repairs/", {})
        self.api("POST", f"runs/{amendment}/publish/", {"explains": True})
        places = self.api("GET", f"rounds/{round}/placements/")["results"]
        own = next(place["project"] for place in places if place["student"] == students["ana"])
        self._press(f"/rounds/{round}/student/place/{own}/accept/", self.person("student"))
        return round

    def _open(self):
        round, _students, projects = self._round("Open", MARKET | {"projects": SCORING_PROJECTS})
        self._run(f"rounds/{round}/runs/", {"method": "stable"})
        features = dict.fromkeys(("profiles", "motivations", "cvs", "proposals"), "on")
        self._submit(self.coordinator, f"/rounds/{round}/settings/features/", **features)
        self.api("POST", f"rounds/{round}/phase/", {"phase": "students"})
        self._submit(self.person("company"), self._proposal_page(round), name=TYPED["proposal"], upper="4")
        draft = {"action": "save", "choice": [projects["shop"]], f"motivation_{projects['shop']}": TYPED["motivation"]}
        student = self.person("student")
        student.send(form_of(student.get(f"/rounds/{round}/student/rank/"), "version"), **draft)
        cv = {"cv": ("cv.pdf", TYPED["cv"])}
        self._submit(student, f"/rounds/{round}/student/profile/", files=cv, about=TYPED["profile"])
        return round

    def _proposal_page(self, round):
        return f"/rounds/{round}/company/{self.api('GET', f'rounds/{round}/companies/')['results'][0]['id']}/propose/"

    def _round(self, name, market):
        round = self.api("POST", "rounds/", {"name": _title(name), "market": market})["id"]
        addresses = [{"key": each["id"], "email": f"{each['id']}@example.edu"} for each in market["students"]]
        self.api("POST", f"rounds/{round}/students/", {"students": addresses})
        self.api("POST", f"rounds/{round}/observers/", {"email": PEOPLE["observer"]})
        company = {"name": "Harbour Bank", "contacts": [{"email": PEOPLE["company"], "name": "Marta Keller"}]}
        host, projects = self.api("POST", f"rounds/{round}/companies/", company)["id"], self._ids(round, "projects")
        self.api("PATCH", f"rounds/{round}/projects/{projects['bank']}/", {"company": host})
        return round, self._ids(round, "students"), projects

    def _ids(self, round, kind):
        return {row["key"]: row["id"] for row in self.api("GET", f"rounds/{round}/{kind}/")["results"]}

    def _run(self, path, body):
        run = self.api("POST", path, body)["id"]
        self._wait_for_runs()
        return run

    def _wait_for_runs(self):
        wait_for(lambda: self.inside(unfinished_jobs) == 0, "the runs")

    def _link(self, email, next_url="/"):
        return self.inside("tests.harness.sample_rounds.link_for", email, next_url)

    def _submit(self, person, path, **fields):
        answer = person.send(form_of(person.get(path), next(name for name in fields if name != "files")), **fields)
        assert answer.history, answer.text
        return answer

    def _press(self, path, person=None, **fields):
        """A button that is a form of its own."""
        person = person or self.coordinator
        form = form_of(person.get("/accounts/"), "csrfmiddlewaretoken")
        form.action, form.values = self.server.url + path, {"csrfmiddlewaretoken": form.values["csrfmiddlewaretoken"]}
        assert person.send(form, **fields).history
