"""Two students and two projects, as files, and what a round has made of them."""

PROJECTS = "Title,Max\nSolar Maps,2\nWind Forecast,2"
SURVEY = "Email,Name,Choice 1\nada@uni.example,Ada Byron,Solar Maps\nben@uni.example,Ben Okri,Wind Forecast"
LISTS = {"Ada Byron": ["Solar Maps"], "Ben Okri": ["Wind Forecast"]}


def lists_by_name(page):
    titles = {project.id: project.name or project.id for project in page.market.projects}
    return {student.name: [titles[tie[0]] for tie in student.choices] for student in page.market.students}


def addresses(page):
    return dict(page.round.students.values_list("name", "user__email"))
