"""A round goes through random sequences of all that can happen after a run, and its account of itself stays one."""

import re
from collections import Counter
from random import Random

from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Phase, Run
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.services.base.features import choose_features
from allocation.services.publishing import amendments, publications, replies
from allocation.services.roster import withdrawals
from allocation.services.runs import adjustments, runs, what_ifs
from allocation.services.runs.outcomes.figures import figures_of
from outbox.models import Mail
from tests.allocation.api.client import Api
from tests.allocation.cast import Cast, client_of, declare, finish
from tests.allocation.publishing.post_office import PostOffice
from tests.allocation.runs.told import Told
from tests.random_cases import draws

STEPS = 20
NOTHING, NO_PLACE, DECLINED, LEFT, STRANDED = "nothing", "no place", "declined", "left", "stranded"
# What a reader takes from a page or a letter: the first of these that it says. None stands for the project named.
READINGS = {
    r"You no longer take part": LEFT,
    r"You declined your place": DECLINED,
    r"project has been withdrawn": STRANDED,
    r"no place for you|no longer have a place|You have no place in this": NO_PLACE,
    r"(?:Your project is (?:now )?|You now have a place at |Your place</p>.*?<h2>)(Bank|Mill)": None,
    r"the allocation is withdrawn|mail when the allocation is|you take part again": NOTHING,
}


def reading_of(text):
    for pattern, reading in READINGS.items():
        if found := re.search(pattern, text, re.DOTALL):
            return reading or found[1]
    return None


class Week:
    """It keeps its own record of what was done, and of what each reader's mail has said."""

    def __init__(self, number, seen):
        self.cast = cast = Cast(f"week{number}.example")
        for student in (cast.ana, cast.bo, cast.cy, cast.di):
            student.ticket = Random(student.key).randbytes(8).hex()
            student.save()
        declare(cast.advance_to(Phase.REVIEW), seed=str(number))
        self.random, self.seen, self.post, self.story = Random(number), seen, PostOffice(), [f"week {number}"]
        self.actor, self.round, self.desk = cast.coordinator, cast.round, client_of(cast.coordinator)
        self.students = {name: getattr(cast, name) for name in ("ana", "bo", "cy", "di")}
        self.hosts = {"banker": cast.bank, "miller": cast.mill}
        self.browsers = {name: client_of(student.user) for name, student in self.students.items()}
        self.browsers |= {name: client_of(getattr(cast, name)) for name in self.hosts}
        self.api = Api(self.actor)
        choose_features(**cast.acting, replies=True)
        self.left, self.gone, self.declined, self.pins = set(), set(), set(), {}
        self.believed = dict.fromkeys(self.students, NOTHING)
        self.stranded_at = {}
        self.teams_known = dict.fromkeys(self.hosts)
        self.may_repeat = set()
        """Readers who may hear the same again: a page has promised them a mail."""
        self.left_to_look = set()
        """Students who are back in the round, and whom a letter has only pointed to their page."""
        self.runs, self.published, self.is_announced = [], None, False
        self.post.deliver()
        self.solve()
        self.publish()

    def step(self):
        """One thing happens. What is refused, or does not apply, is not counted as that."""
        while not self.attempt():
            pass
        pages = {name: reading_of(self.page(name, "student-round").text) for name in self.students}
        self.check_pages_and_exports(pages)
        self.check_mail(pages)

    def attempt(self):
        steps = {self.publish: 5, self.repair: 3, self.adjust: 3, self.decline: 3, self.toggle_student: 2}
        rarer = (self.solve, self.what_if, self.pin, self.toggle_project, self.clear_decline, self.retract)
        steps |= dict.fromkeys(rarer, 1.5)
        # What has not happened yet is likelier, so that a short run brings out every kind.
        weights = [weight * (1 if self.seen[step.__name__] else 6) for step, weight in steps.items()]
        (action,) = self.random.choices(list(steps), weights)
        self.story.append(action.__name__)
        self.is_announced = False
        try:
            has_happened = action() is not False
        except ValidationError as refusal:
            self.story[-1] += f" refused: {refusal}"
            return False
        self.seen[action.__name__] += has_happened
        return has_happened

    def page(self, name, route):
        return self.browsers[name].get(reverse(route, args=[self.round.pk]))

    def someone(self):
        name = self.random.choice(list(self.students))
        self.story[-1] += f" {name}"
        return name, self.students[name]

    def somewhere(self):
        return self.random.choice([*self.hosts.values(), None])

    def some_run(self):
        return Run.objects.get(pk=self.random.choice(self.runs[-3:]))

    def places(self, run):
        rows = run.placements.values_list("student__key", "team__name")
        return {key.partition("@")[0]: project for key, project in rows}

    def keep(self, run, moved=()):
        """Every new run holds to all that has happened, however old the run that it came from."""
        if not run.has_assignment:
            return False
        places = self.places(run)
        assert not places.keys() & self.left, self.story
        assert not set(places.values()) & self.gone, self.story
        assert not set(places.items()) & self.declined, self.story
        for name, project in self.pins.items():
            if not (name in self.left or name in moved or project in self.gone or (name, project) in self.declined):
                assert places.get(name) == project or not run.job.checked, self.story
        self.runs.append(run.pk)
        return True

    def solve(self):
        return self.keep(self.cast.solve(method="best-ranks"))

    def repair(self):
        terms = {name: self.random.random() < 0.4 for name in ("nobody_worse", "reoffers", "keeps_by_hand")}
        return self.keep(finish(amendments.start_amendment(**self.cast.acting, **terms)))

    def what_if(self):
        source = self.some_run()
        team = source.teams.order_by("pk").first()
        if team is None:
            return False
        changes = [what_ifs.seats_change(team, team.upper + 1)]
        run = finish(runs.start_variant(actor=self.actor, source=source, changes=changes))
        what_ifs.adopt_changes(actor=self.actor, run=run)
        return self.keep(run)

    def adjust(self):
        (name, student), project, pin = self.someone(), self.somewhere(), self.random.random() < 0.4
        moves = {student.ticket: project and project.key}
        run = adjustments.save_moves(actor=self.actor, run=self.some_run(), moves=moves, reason="Asked for", pin=pin)
        self.pins |= {name: project and project.name} if pin else {}
        return self.keep(run, moved=[name])

    def pin(self):
        (name, student), project = self.someone(), self.somewhere()
        FixedPlaces().save(**self.cast.acting, student=student, project=project)
        self.pins[name] = project and project.name

    def publish(self):
        run = self.some_run() if self.random.random() < 0.3 else Run.objects.get(pk=self.runs[-1])
        seen = publications.preview_version(run)
        publications.publish_run(actor=self.actor, run=run, explains=True, despite_faults=True, previewed=seen)
        self.published, self.is_announced = run, True
        self.story[-1] += f" {self.places(run)}"

    def retract(self):
        publications.withdraw_publication(**self.cast.acting)
        self.published, self.is_announced, self.may_repeat = None, True, {*self.students, *self.hosts}

    def decline(self):
        (name, student), projects = self.someone(), {project.name: project for project in self.hosts.values()}
        if not (place := self.published and self.places(self.published).get(name)):
            return False
        replies.give_reply(actor=student.user, student=student, project=projects[place], accepted=False)
        self.declined.add((name, place))
        return True

    def clear_decline(self):
        if not self.declined:
            return False
        name, _place = min(self.declined)
        replies.clear_replies(actor=self.actor, student=self.students[name])
        self.declined = {each for each in self.declined if each[0] != name}
        self.may_repeat.add(name)
        return True

    def toggle_student(self):
        name, student = self.someone()
        change = withdrawals.reinstate_student if name in self.left else withdrawals.withdraw_student
        change(actor=self.actor, student=student)
        self.left ^= {name}

    def toggle_project(self):
        host, project = self.random.choice(list(self.hosts.items()))
        self.story[-1] += f" {project}"
        change = withdrawals.reinstate_project if project.name in self.gone else withdrawals.withdraw_project
        change(actor=self.actor, project=project)
        self.gone ^= {project.name}
        self.may_repeat.add(host)

    def expected(self, name, places):
        place = places.get(name)
        if name in self.left:
            return LEFT
        if place and (name, place) not in self.declined:
            return STRANDED if place in self.gone else place
        if name in dict(self.declined):
            return DECLINED
        return NO_PLACE if self.published else NOTHING

    def check_pages_and_exports(self, pages):
        places = self.places(self.published) if self.published else {}
        assert pages == {name: self.expected(name, places) for name in self.students}, self.story
        if not self.published:
            return
        holders = {name: place for name, place in pages.items() if place in ("Bank", "Mill")}
        listed = self.api.rows(f"rounds/{self.round.pk}/placements/")
        held = [row for row in listed if row["project"] and row["fate"] == "stands"]
        assert {row["student_key"].partition("@")[0]: row["project_name"] for row in held} == holders, self.story
        self.check_figures(pages, places)
        counts = self.desk.get(reverse("replies", args=[self.round.pk])).context["counts"]
        assert (counts["waiting"], counts["declined"]) == (len(holders), len(dict(self.declined))), self.story
        host = self.random.choice(list(self.hosts))
        waiting = self.page(host, "company-round").text.count("No answer yet")
        assert waiting == Counter(holders.values())[self.hosts[host].name], self.story

    def check_figures(self, pages, places):
        """They are what the students' own pages add up to. Who came back after the run is in none of them."""
        counted = {name: page for name, page in pages.items() if name in places or page in (LEFT, DECLINED)}
        seen, tally = Counter(counted.values()), figures_of(self.published).tally
        assert tally.placed == seen["Bank"] + seen["Mill"] + seen[STRANDED], self.story
        assert (tally.unplaced, tally.declined + tally.withdrawn) == (seen[NO_PLACE], seen[DECLINED] + seen[LEFT])
        assert tally.declined >= seen[DECLINED], self.story
        told = Told(self.published)
        match self.random.choice(["csv", "workbook", "dashboard", "api"]):
            case "dashboard":
                assert f"Placed {tally.placed} of {tally.taking_part} student" in told.page(), self.story
            case "api":
                figures = self.api.get(f"runs/{self.published.pk}/")["figures"]
                assert (tuple(figures["by_rank"]), *(figures[name] for name in tally._fields[1:])) == tally, self.story
            case export:
                rows = {key.partition("@")[0]: row for key, row in getattr(told, export)().items()}
                assert rows.keys() == counted.keys(), self.story
                for name, row in rows.items():
                    assert bool(row.get("Left")) == (pages[name] in (LEFT, DECLINED)), self.story
                    assert pages[name] not in ("Bank", "Mill") or row["Project"] == pages[name], self.story

    def team_of(self, host):
        return {name for name, place in self.places(self.published).items() if place == self.hosts[host].name}

    def check_mail(self, pages):
        """Often the mail server is slow, so that the next step finds letters unsent."""
        for name, letter in self.post.deliver(self.random.choice([0, 2, None, None])):
            self.story.append(f"to {name}: {letter.splitlines()[0]}")
            if name in self.students:
                self.read_by_student(name, letter, pages[name])
            elif name in self.hosts:
                self.read_by_host(name, letter)
        if Mail.objects.filter(state=Mail.State.QUEUED).exists():
            return
        for name, page in pages.items():
            assert self.believed[name] in self.fair_beliefs(name, page), (name, page, self.story)
        if not self.is_announced:
            return
        self.seen["everyone is up to date"] += 1
        for host in (host for host, project in self.hosts.items() if project.name not in self.gone):
            assert self.teams_known[host] == (self.published and self.team_of(host)), self.story

    def fair_beliefs(self, name, page):
        """What their mail may have left a student believing, once all of it has gone out."""
        beliefs = {DECLINED, NO_PLACE, NOTHING} if page == DECLINED else {page}
        if page == NOTHING:
            beliefs.add(DECLINED)
        if not self.is_announced and page == STRANDED:
            beliefs.add(self.places(self.published)[name])
        if not self.is_announced and name in self.left_to_look:
            beliefs.add(NOTHING)
        return beliefs

    def read_by_student(self, name, letter, page):
        back = re.match(r".*(Bank|Mill) is back", letter)
        if back and (self.believed[name], self.stranded_at.get(name)) == (STRANDED, back[1]):
            self.believed[name] = back[1]
        if (reading := reading_of(letter)) is None:
            return
        is_pointer = re.search("you take part again|no longer counts", letter)
        (self.left_to_look.add if is_pointer else self.left_to_look.discard)(name)
        if stranded := re.search(r"a place for you at (\w+), but", letter):
            self.may_repeat |= {name} if stranded[1] != self.stranded_at.get(name) else set()
            self.stranded_at[name] = stranded[1]
        if re.match(r".*(is published|place has changed)", letter):
            self.seen["told again"] += "place has changed" in letter
            assert reading != self.believed[name] or name in self.may_repeat, self.story
            self.may_repeat.discard(name)
            assert reading == page or page == DECLINED, self.story
        self.believed[name] = reading

    def read_by_host(self, host, letter):
        if re.match(r".*(is published|teams have changed)", letter):
            assert self.published, self.story
            assert self.teams_known[host] != self.team_of(host) or host in self.may_repeat, self.story
            self.may_repeat.discard(host)
            self.teams_known[host] = self.team_of(host)
        elif "allocation is withdrawn" in letter:
            assert self.teams_known[host] is not None, self.story
            self.teams_known[host] = None


def test_pages_exports_and_mail_agree_and_nobody_is_told_the_same_twice(db, settings):
    settings.EMAIL_CONFIGURED = True
    seen = Counter()
    kinds = ["repair", "adjust", "what_if", "decline", "retract", "toggle_student", "toggle_project"]
    for number in draws(5, until=lambda: all(seen[k] for k in (*kinds, "told again", "everyone is up to date"))):
        week = Week(number, seen)
        for _step in range(STEPS):
            week.step()
