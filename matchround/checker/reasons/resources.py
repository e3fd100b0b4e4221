"""Claims about rooms, and about the turns of the resource mechanisms."""

from matchround.checker.reasons import claims
from matchround.checker.reasons.scene import Scene, remembered
from matchround.market import Project, Student


def out_of_rooms(scene: Scene, claim: claims.OutOfRooms, student: Student, project: Project) -> bool:
    rooms, count = scene.rooms(project.id), len(scene.team(project.id))
    holders = {scene.holder_of(room) for room in rooms if room.seats}
    return (
        bool(rooms)
        and claim.seats == sum(room.seats for room in rooms if scene.holder_of(room) == project.id)
        and claim.seats <= count
        and claim.seats < project.upper
        and claim.went_to == holders - {None, project.id}
        and claim.idle == (None in holders)
        and not (claim.idle and claim.seats)
    )


def full_at_turn(scene: Scene, claim: claims.FullAtTurn, student: Student, project: Project) -> bool:
    turn, method = _turns(scene)[student.id], scene.result.method
    chose = method == "sd" or (method == "svda" and turn < scene.turns.sample_size)
    return chose and _turn_of_last_seat(scene, project.id) < turn


def settled_earlier(scene: Scene, claim: claims.SettledEarlier, student: Student, project: Project) -> bool:
    behind, turns = scene.behind(student, project.id), _turns(scene)
    if scene.result.method not in ("ada", "svda") or not behind or not scene.is_full(student, project.id):
        return False
    end = turns[student.id] if scene.result.method == "ada" else min(turns[student.id], scene.turns.sample_size)
    is_lower = scene.score(behind[0], project.id) < scene.score(student, project.id)
    return claim.lower_scored == is_lower and all(
        turns[each.id] < end and each.id not in scene.moved for each in behind
    )


@remembered
def _turns(scene: Scene) -> dict[str, int]:
    return {student.id: turn for turn, student in enumerate(scene.turns.order)}


@remembered
def _turn_of_last_seat(scene: Scene, project: str) -> int:
    """When those who were not moved there by hand had filled it, if ever."""
    upper = scene.limits(project)[None].upper
    turns = sorted(_turns(scene)[each] for each in scene.team(project) if each not in scene.moved)
    return turns[upper - 1] if 0 < upper <= len(turns) else len(scene.students)
