"""The constraints of "College admissions with ties and common quotas", by their numbers.

A college is a set of one, so one function states both an equation and its form for common quotas.
"""

from itertools import pairwise

from matchround.cpsat.placement import total
from matchround.methods.stable.printed.program import Program


def one_place_each(m: Program) -> None:
    """(1)."""
    for own in m.by_student(list(range(len(m.x)))):
        m.add(m.admitted(own) <= 1)


def upper_quotas(m: Program) -> None:
    """(2), (26)."""
    for _, u, applications in m.limits:
        m.add(m.admitted(applications) <= u)


def baiou_balinski(m: Program) -> None:
    """(3)."""
    for _, u, applications in m.limits:
        for a in applications:
            m.add(m.content(a) * u + m.admitted([b for b in applications if m.s[b] > m.s[a]]) >= u)


def admitted_reach_the_cutoff(m: Program) -> None:
    """(5), (27)."""
    for p, a in m.entries():
        m.add(m.t[p] <= (1 - m.x[a]) * m.big + m.s[a])


def rejected_miss_the_cutoff(m: Program) -> None:
    """(6)."""
    for p, a in m.entries():
        m.add(m.s[a] + 1 <= m.t[p] + m.content(a) * m.big)


def rejected_miss_some_cutoff(m: Program) -> None:
    """(28), (29)."""
    b = {(p, j): m.binary() for j, limits in enumerate(m.arrays.limits_of) for p in limits}
    for p, a in m.entries():
        m.add(m.s[a] + 1 <= m.t[p] + (m.content(a) + 1 - b[p, m.project[a]]) * m.big)
    for j, limits in enumerate(m.arrays.limits_of):
        m.add(total(b[p, j] for p in limits) >= 1)


def rejecting_is_full(m: Program) -> None:
    """(7), (30)."""
    for p, u, applications in m.limits:
        m.add(m.f[p] * u <= m.admitted(applications))


def no_cutoff_unless_rejecting(m: Program) -> None:
    """(8), (31)."""
    for p, t in m.t.items():
        m.add(t <= m.f[p] * m.big)


def binary_cutoffs_induce(m: Program) -> None:
    """(11), (12), (13); (32), (33), (34)."""
    for p, a in m.entries():
        m.add(m.x[a] <= m.passes[p][m.s[a]])
    for levels in m.passes.values():
        for lower, higher in pairwise(levels.values()):
            m.add(lower <= higher)
    for a, j in enumerate(m.project):
        m.add(m.content(a) + total(1 - m.passes[p][m.s[a]] for p in m.arrays.limits_of[j]) >= 1)


def binary_rejecting_is_full(m: Program) -> None:
    """(14), (35)."""
    for p, u, applications in m.limits:
        m.add(m.rejects(p) * u <= m.admitted(applications))


def envy_free(m: Program) -> None:
    """(16), which is (4) of "Modelling preference ties and equal treatment policy"."""
    for _, _, applications in m.limits:
        for a in applications:
            content = m.content(a)
            for b in applications:
                if b != a and m.s[a] >= m.s[b]:
                    m.add(content >= m.x[b])


def newcomers_want_the_place(m: Program) -> None:
    """(17)."""
    for a, d in enumerate(m.d):
        for b in m.at_least_as_good(a):
            m.add(d <= 1 - m.x[b])


def newcomers_overfill(m: Program) -> None:
    """(18), (19)."""
    for p, u, applications in m.limits:
        for a in applications:
            m.add(m.t[p] - 1 <= (1 - m.d[a]) * m.big + m.s[a])
        m.add(m.f[p] * (u + 1) <= total(m.x[a] + m.d[a] for a in applications))


def binary_newcomers_overfill(m: Program) -> None:
    """(20), and (21) with t_j for its t_i."""
    for p, u, applications in m.limits:
        m.add(m.rejects(p) * (u + 1) <= total(m.x[a] + m.d[a] for a in applications))
        for a in applications:
            m.add(m.d[a] <= m.steps[p, m.s[a]][1])


def not_full_without_last_group(m: Program) -> None:
    """(22), (24). No assignment meets (24) at a college without seats, so (2) stands in for it there."""
    for _, u, applications in m.limits:
        for a in applications:
            m.add(m.d[a] <= m.x[a])
        m.add(total(m.x[a] - m.d[a] for a in applications) <= u - 1 if u else m.admitted(applications) <= 0)


def last_group_is_at_the_cutoff(m: Program) -> None:
    """(23)."""
    for p, a in m.entries():
        m.add((m.d[a] - 1) * m.big + m.s[a] <= m.t[p])


def binary_last_group_is_at_the_cutoff(m: Program) -> None:
    """(25), with t_j for its t_i."""
    for p, a in m.entries():
        m.add(m.d[a] <= m.steps[p, m.s[a]][0])


def common_newcomers_overfill(m: Program) -> None:
    """(36) to (40). A student who is under the quota already counts once in (40)."""
    for p, u, applications in m.limits:
        e = {a: m.binary() for a in applications}
        for a in applications:
            for b in m.at_least_as_good(a):
                m.add(e[a] <= 1 - m.x[b])
            m.add(e[a] <= m.steps[p, m.s[a]][1])
            for q in m.arrays.limits_of[m.project[a]]:
                if q != p:
                    m.add(e[a] <= m.passes[q][m.s[a]])
        newcomers = []
        for own in m.by_student(applications):
            newcomers.append(d := m.binary())
            m.add(d <= total(e[a] for a in own))
            m.add(d + m.admitted(own) <= 1)
        m.add(m.rejects(p) * (u + 1) <= m.admitted(applications) + total(newcomers))


def common_not_full_without_last_group(m: Program) -> None:
    """(41), (42), (43), with (26) where there are no seats."""
    for p, u, applications in m.limits:
        last_group = []
        for own in m.by_student(applications):
            last_group.append(d := m.binary())
            m.add(d <= m.admitted(own))
            m.add(d <= m.steps[p, m.s[own[0]]][0])
        m.add(m.admitted(applications) - total(last_group) <= u - 1 if u else m.admitted(applications) <= 0)
